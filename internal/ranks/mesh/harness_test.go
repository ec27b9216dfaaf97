package mesh

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mudag-go/mudag/internal/testenv"
)

// TestMain also checks that no goroutine of the package, or of gRPC, is left.
func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "8") // most tests only wait
	before, code := runtime.NumGoroutine(), m.Run()
	for i := 0; code == 0 && runtime.NumGoroutine() > before+1; i++ { // fuzzing leaves one
		if time.Sleep(10 * time.Millisecond); i == 100 {
			fmt.Println("goroutines are left:\n", stacks())
			code = 1
		}
	}
	os.Exit(code)
}

func stacks() string {
	b := make([]byte, 1<<22)
	return string(b[:runtime.Stack(b, true)])
}

// hang is how long a test waits for what should come at once.
const hang = 40 * time.Second

// quick has no deadline that a slow machine could miss. A test sets one once its links are up.
var quick = timing{
	beat: 100 * time.Millisecond, silence: 5 * time.Second, patience: 100 * time.Millisecond,
	linger: hang, standBy: hang, grace: hang,
}

func keyOf(name string) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32s", name))
}

func siteOf(name string) Site { return Site{Name: name, Key: keyOf(name).Public().(ed25519.PublicKey)} }

// world is sites named a, b, c and so on, each behind a relay. What is set in it holds for the sites started later.
type world struct {
	t      testing.TB
	plan   Plan
	listen []string
	relays []*testenv.Relay
	timing timing
	wait   time.Duration
}

func newWorld(t *testing.T, delay time.Duration, links ...[2]int) *world {
	t.Parallel()
	return newBusyWorld(t, delay, links...)
}

// newBusyWorld is for a test that would starve others.
func newBusyWorld(t testing.TB, delay time.Duration, links ...[2]int) *world {
	w := &world{t: t, plan: Plan{Links: links}, timing: quick, wait: hang}
	for _, link := range links {
		for len(w.listen) <= max(link[0], link[1]) {
			site, address := siteOf(string(rune('a'+len(w.listen)))), testenv.FreeAddress(t)
			relay := testenv.NewRelay(t, address, delay)
			site.Address = relay.Address()
			w.plan.Sites, w.listen, w.relays = append(w.plan.Sites, site), append(w.listen, address), append(w.relays, relay)
		}
	}
	return w
}

func line(sites int) (links [][2]int) {
	for i := 1; i < sites; i++ {
		links = append(links, [2]int{i - 1, i})
	}
	return links
}

func ring(sites int) [][2]int { return append(line(sites), [2]int{0, sites - 1}) }

func (w *world) dropAddress(rank int) { w.plan.Sites[rank].Address, w.listen[rank] = "", "" }

func (w *world) config(rank int) Config {
	plan := Plan{Sites: append([]Site(nil), w.plan.Sites...), Links: w.plan.Links}
	return Config{Plan: plan, Key: keyOf(plan.Sites[rank].Name), Listen: w.listen[rank], Wait: w.wait}
}

// process is a running site.
type process struct {
	t         testing.TB
	node      *node
	interrupt context.CancelFunc
	ended     chan struct{}
	err       error
	mu        sync.Mutex
	told      []string
}

func (w *world) start(rank int, work func(*Session) error) *process {
	return w.launch(w.config(rank), work)
}

func (w *world) startAll(work func(*Session) error) (all []*process) {
	for rank := range w.plan.Sites {
		all = append(all, w.start(rank, work))
	}
	return all
}

func (w *world) launch(config Config, work func(*Session) error) *process {
	w.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	p := &process{t: w.t, interrupt: cancel, ended: make(chan struct{})}
	config.Notice = func(text string) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.told = append(p.told, text)
	}
	var err error
	if p.node, err = start(config, w.timing); err != nil {
		w.t.Fatal(err)
	}
	go func() {
		defer close(p.ended)
		p.err = p.node.run(ctx, work)
	}()
	w.t.Cleanup(p.kill)
	return p
}

// kill ends the site without a word to the others.
func (p *process) kill() {
	n := p.node
	n.mu.Lock()
	n.halt()
	for _, l := range n.links {
		l.hasLeft = true
		for _, c := range l.conns {
			c.cut()
		}
	}
	n.fail(context.Canceled)
	n.mu.Unlock()
	_ = p.result()
}

func (p *process) result() error {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(hang):
		p.t.Fatalf("%s hangs, having told %q\n%s", p.node.name(), p.notices(), stacks())
	}
	return p.err
}

func (p *process) notices() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.told, "\n")
}

func (p *process) await(what string, holds func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(hang); ; time.Sleep(time.Millisecond) {
		p.node.mu.Lock()
		ok := holds()
		p.node.mu.Unlock()
		if ok {
			return
		} else if time.Now().After(deadline) {
			p.t.Fatalf("%s never came to %s; it told %q", p.node.name(), what, p.notices())
		}
	}
}

func (p *process) awaitNotice(text string) {
	p.t.Helper()
	p.await("tell "+text, func() bool { return strings.Contains(p.notices(), text) })
}

func (p *process) awaitPhase(rank int, want phase) {
	p.t.Helper()
	p.await("know the phase", func() bool { e := p.node.roster[rank]; return e.incarnation != 0 && e.phase >= want })
}

func (p *process) set(change func(*node)) {
	p.node.mu.Lock()
	defer p.node.mu.Unlock()
	change(p.node)
}

func (p *process) awaitLinks() {
	p.t.Helper()
	p.await("have its links", func() bool { return len(p.node.downFor(0))+len(p.node.awaited) == 0 })
}

// dismiss ends the lingering of sites once all of them know how the run ends.
func dismiss(all []*process) {
	for _, p := range all {
		p.t.Helper()
		p.await("leave", func() bool { return p.node.isLeaving })
	}
	for _, p := range all {
		p.set(func(n *node) { n.linger = 0 })
	}
}

func wantSuccess(all ...*process) {
	dismiss(all)
	for _, p := range all {
		p.t.Helper()
		if err := p.result(); err != nil {
			p.t.Errorf("%s: %v", p.node.name(), err)
		}
	}
}

func wantFailure(text string, all ...*process) {
	dismiss(all)
	for _, p := range all {
		p.t.Helper()
		if err := p.result(); err == nil || !strings.Contains(err.Error(), text) {
			p.t.Errorf("%s ended with %v, want %q", p.node.name(), err, text)
		}
	}
}

// letter is the message of a round from one site to another. It differs between epochs too.
func letter(epoch uint64, round, from, to, most int) []byte {
	var seed [32]byte
	binary.LittleEndian.PutUint64(seed[:], epoch<<48|uint64(round)<<16|uint64(from<<8|to))
	source := rand.NewChaCha8(seed)
	message := make([]byte, source.Uint64()%uint64(most+1))
	_, _ = source.Read(message)
	return message
}

// chat swaps messages of up to most bytes with all neighbours, and checks each.
func chat(rounds, most int) func(*Session) error {
	return func(s *Session) error {
		for round := range rounds {
			for _, l := range s.node.links {
				if err := s.Send(l.rank, "chat", letter(s.epoch, round, s.Rank(), l.rank, most)); err != nil {
					return err
				}
			}
			for _, l := range s.node.links {
				want := letter(s.epoch, round, l.rank, s.Rank(), most)
				got := make([]byte, len(want))
				if err := s.Receive(l.rank, "chat", got); err != nil {
					return err
				}
				if !bytes.Equal(got, want) {
					return fmt.Errorf("round %d from %s is wrong", round, l.name)
				}
			}
		}
		return nil
	}
}

// gated holds work back until the gate is opened, or the run has ended.
func gated(work func(*Session) error) (gatedWork func(*Session) error, open func()) {
	gate := make(chan struct{})
	return func(s *Session) error {
		select {
		case <-gate:
		case <-s.node.life.Done():
		}
		return work(s)
	}, func() { close(gate) }
}
