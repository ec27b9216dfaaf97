package mesh

import (
	"bytes"
	"crypto/tls"
	"errors"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestRingOfTwelve(t *testing.T) {
	w := newWorld(t, 0, ring(12)...)
	for rank := 1; rank < 12; rank += 4 {
		w.dropAddress(rank)
	}
	wantSuccess(w.startAll(chat(20, 1000))...)
}

// cutAtRandom cuts relays until the test ends.
func (w *world) cutAtRandom(seed uint64, mostPause time.Duration) {
	var cutter sync.WaitGroup
	cutter.Go(func() {
		// The pauses grow, so that a slow machine still gets through.
		for random := rand.New(rand.NewPCG(seed, 0)); w.t.Context().Err() == nil; mostPause += mostPause / 16 {
			time.Sleep(time.Duration(random.Int64N(int64(mostPause))))
			w.relays[random.IntN(len(w.relays))].Cut()
		}
	})
	w.t.Cleanup(cutter.Wait)
}

func TestCutsLoseAndDoubleNothing(t *testing.T) {
	for seed := range uint64(2) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			w := newWorld(t, time.Millisecond, ring(4)...)
			w.cutAtRandom(seed, 15*time.Millisecond)
			wantSuccess(w.startAll(chat(15, 2*maxChunk))...)
		})
	}
}

func TestBothSendMuchBeforeReceiving(t *testing.T) {
	w := newBusyWorld(t, 0, line(2)...)
	size := 100 << 20
	if testing.Short() {
		size = 3 * window
	}
	message := bytes.Repeat([]byte("0123456"), size/7)
	wantSuccess(w.startAll(func(s *Session) error {
		other, got := 1-s.Rank(), make([]byte, len(message))
		if err := errors.Join(s.Send(other, "much", message), s.Receive(other, "much", got)); err != nil {
			return err
		}
		if !bytes.Equal(got, message) {
			return errors.New("the message is wrong")
		}
		return nil
	})...)
}

func TestSenderKeepsToTheWindow(t *testing.T) {
	w := newBusyWorld(t, 0, line(2)...)
	const size, count = 4096 - 256, 2 * window / 4096
	work, open := gated(func(s *Session) (err error) {
		for i := 0; i < count && err == nil; i++ {
			err = s.Receive(0, "page", make([]byte, size))
		}
		return err
	})
	a := w.start(0, func(s *Session) (err error) {
		for i := 0; i < count && err == nil; i++ {
			err = s.Send(1, "page", make([]byte, size))
		}
		return err
	})
	b := w.start(1, work)
	b.await("fill its window", func() bool { return b.node.links[0].received == window })
	w.relays[0].Cut()
	w.relays[1].Cut()
	open()
	wantSuccess(a, b)
}

func TestSilentlyDeadLinkIsRedialled(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.dropAddress(1)
	work, open := gated(chat(5, 100))
	all := w.startAll(work)
	all[1].awaitPhase(0, working)
	w.relays[0].SetBlackHole(true)
	w.relays[0].SetBlackHole(false)
	all[1].set(func(n *node) { n.links[0].conns[0].heardAt = time.Now().Add(3*n.beat - n.silence) })
	open()
	wantSuccess(all...)
	if told := all[1].notices(); !strings.Contains(told, `lost the link to site "a"`) || !strings.Contains(told, `linked to site "a"`) {
		t.Errorf("told %q", told)
	}
}

func TestBeatsKeepAnIdleLinkAlive(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.dropAddress(1)
	work, open := gated(chat(1, 1))
	all := w.startAll(work)
	for _, p := range all {
		p.awaitLinks()
		since := time.Now().Add(3 * w.timing.beat)
		p.await("hear beats", func() bool { return p.node.links[0].conns[0].heardAt.After(since) })
	}
	open()
	if wantSuccess(all...); strings.Contains(all[1].notices(), "lost") {
		t.Errorf("told %q", all[1].notices())
	}
}

func TestOneDirectionIsEnough(t *testing.T) {
	for blocked := range 2 {
		t.Run(strconv.Itoa(blocked), func(t *testing.T) {
			w := newWorld(t, 0, line(2)...)
			w.relays[blocked].SetBlackHole(true)
			wantSuccess(w.startAll(chat(5, 100))...)
		})
	}
}

func TestTwoDirectionsDoNotFlap(t *testing.T) {
	w := newWorld(t, 5*time.Millisecond, line(2)...)
	work, open := gated(chat(5, 100))
	all := w.startAll(work)
	const wait = 100 * time.Millisecond
	for _, p := range all {
		p.awaitLinks()
		p.set(func(n *node) { n.Wait = wait })
	}
	calls := w.relays[0].Calls() + w.relays[1].Calls()
	time.Sleep(4 * wait) // sites that only compute are not missing
	if now := w.relays[0].Calls() + w.relays[1].Calls(); now > calls+1 {
		t.Errorf("%d calls became %d", calls, now)
	}
	open()
	wantSuccess(all...)
}

func TestCallerSendsWithoutWaitingForAnAnswer(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	certificate, err := certify(keyOf("b"), "")
	if err != nil {
		t.Fatal(err)
	}
	mute, err := tls.Listen("tcp", w.listen[1], pinned(certificate, admitAny))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = mute.Close() }()
	message := []byte("right behind the hello")
	w.start(0, func(s *Session) error { return s.Send(1, "first", message) })
	socket, err := mute.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = socket.Close() }()
	for got, buffer := []byte(nil), make([]byte, 1000); !bytes.Contains(got, message); {
		n, err := socket.Read(buffer)
		if got = append(got, buffer[:n]...); err != nil {
			t.Fatalf("%v after %q", err, got)
		}
	}
}

// BenchmarkWideArea counts round trips: to connect and swap a message, for each further one, and to end.
func BenchmarkWideArea(b *testing.B) {
	const delay, rounds = 50 * time.Millisecond, 5
	for _, size := range []int{100, 1 << 20} {
		b.Run(strconv.Itoa(size), func(b *testing.B) {
			var marks [4]time.Time
			for b.Loop() {
				w := newBusyWorld(b, delay, line(2)...)
				w.dropAddress(1)
				w.timing, marks[0] = usualTiming, time.Now()
				message, echo := make([]byte, size), make([]byte, size)
				for _, p := range []*process{w.start(0, func(s *Session) (err error) {
					for range 1 + rounds {
						err = errors.Join(err, s.Receive(1, "ping", echo), s.Send(1, "pong", echo))
					}
					return err
				}), w.start(1, func(s *Session) (err error) {
					for i := range 1 + rounds {
						err = errors.Join(err, s.Send(0, "ping", message), s.Receive(0, "pong", message))
						marks[min(i+1, 2)] = time.Now()
					}
					return err
				})} {
					if err := p.result(); err != nil {
						b.Fatal(err)
					}
				}
				marks[3] = time.Now()
			}
			trips := func(i int) float64 { return marks[i+1].Sub(marks[i]).Seconds() / (2 * delay).Seconds() }
			b.ReportMetric(trips(0), "trips/first")
			b.ReportMetric(trips(1)/rounds, "trips/next")
			b.ReportMetric(trips(2), "trips/end")
		})
	}
}

func TestUnexpectedMessageIsAnError(t *testing.T) {
	for name, sent := range map[string]chunk{"kind": {kind: "other", size: 4}, "length": {kind: "sum", size: 5}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 0, line(2)...)
			w.start(0, func(s *Session) error { return s.Send(1, sent.kind, make([]byte, sent.size)) })
			wantFailure(`where site "b" expected "sum" of 4`, w.start(1, func(s *Session) error { return s.Receive(0, "sum", make([]byte, 4)) }))
		})
	}
}

func TestSendLogHasEveryFrame(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.dropAddress(0)
	var log strings.Builder
	config := w.config(0)
	config.SendLog = &log
	b := w.start(1, func(s *Session) error { return s.Receive(0, "sum", make([]byte, maxChunk+100)) })
	a := w.launch(config, func(s *Session) error { return s.Send(1, "sum", make([]byte, maxChunk+100)) })
	b.await("part", func() bool { return b.node.links[0].parted != 0 })
	wantSuccess(a, b)
	sizes := map[string]int{}
	for line := range strings.Lines(log.String()) {
		cells := strings.Split(strings.TrimSpace(line), "\t")
		_, timeErr := time.Parse(time.RFC3339, cells[0])
		size, sizeErr := strconv.Atoi(cells[3])
		if timeErr != nil || sizeErr != nil || cells[1] != "b" {
			t.Errorf("bad line %q", line)
		}
		sizes[cells[2]] += size
	}
	if sizes["sum"] < maxChunk+100 || sizes["(hello)"] == 0 || sizes["(news)"] == 0 || sizes["(bye)"]+sizes["(noted)"] == 0 {
		t.Errorf("logged %v", sizes)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestFailedSendLogEndsTheRun(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	config := w.config(0)
	config.SendLog = fullDisk{}
	b, a := w.start(1, chat(1, 10)), w.launch(config, chat(1, 10))
	wantFailure(`site "a" cannot write its send log`, b)
	wantFailure("cannot write the send log: disk full", a)
}
