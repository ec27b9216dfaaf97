package sites

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/sparse"
)

// consortium is a ring of sites named s0, s1 and so on, each behind a relay and with rows of its own.
type consortium struct {
	t       *testing.T
	options []Options
	relays  []*testenv.Relay
	x       *sparse.CSR
	y       []float64
	// starts has each site's first row, and then the number of rows.
	starts []int
	pooled []float64
}

func newConsortium(t *testing.T, size int) *consortium {
	t.Parallel()
	c, dir := &consortium{t: t, starts: []int{0}}, t.TempDir()
	var links, entries strings.Builder
	for i := range size {
		opts := Options{SitesFile: filepath.Join(dir, "sites.toml"), KeyFile: filepath.Join(dir, fmt.Sprint(i, ".key")), Listen: testenv.FreeAddress(t), Wait: time.Minute}
		public, err := GenerateKey(opts.KeyFile)
		c.check(err)
		relay := testenv.NewRelay(t, opts.Listen, 0)
		fmt.Fprintf(&links, "['s%d', 's%d'],", i, (i+1)%size)
		fmt.Fprintf(&entries, "[[site]]\nname = 's%d'\naddress = %q\nkey = %q\n", i, relay.Address(), public)
		c.options, c.relays, c.starts = append(c.options, opts), append(c.relays, relay), append(c.starts, c.starts[i]+20+7*i)
	}
	c.check(os.WriteFile(c.options[0].SitesFile, fmt.Appendf(nil, "links = [%s]\n%s", &links, &entries), 0o644))

	random, x := rand.New(rand.NewPCG(15, 0)), mat.NewDense(c.starts[size], 4, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	for i := range c.starts[size] {
		c.y = append(c.y, math.Copysign(1, x.At(i, 0)-x.At(i, 1)+random.NormFloat64()))
	}
	var err error
	c.x, err = sparse.FromMatrix(x)
	c.check(err)
	loss, err := objective.NewLinear(c.x, c.y, ridge)
	c.check(err)
	alone, err := gossip.NetworkFromMatrix(mat.NewDense(1, 1, []float64{1}))
	c.check(err)
	result, err := algo.Solve(t.Context(), algo.Problem{Smooth: loss, Network: alone}, algo.Settings{Method: algo.Newton, Tolerance: 1e-13})
	c.check(err)
	c.pooled = result.X
	return c
}

func (c *consortium) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

var ridge = objective.LinearOptions{Agents: 1, L2: 0.1, Threads: 1}

// fit is a site's work, which ends by comparing its model with that of the pooled rows.
func (c *consortium) fit(site int, settings algo.Settings) func(*cluster.Cluster) error {
	settings.Threads, settings.Tolerance = 1, 1e-13
	return func(all *cluster.Cluster) error {
		from, to := c.starts[site], c.starts[site+1]
		loss, err := all.NewLinear(c.x.SliceRows(from, to), c.y[from:to], ridge)
		if err != nil {
			return err
		}
		graph, err := all.Graph()
		if err != nil {
			return err
		}
		network, err := gossip.NewNetwork(graph, gossip.Laplacian)
		if err != nil {
			return err
		}
		got, err := algo.Solve(c.t.Context(), algo.Problem{Smooth: loss, Network: network, Cluster: all}, settings)
		if err == nil && (got.Status != algo.Converged || !floats.EqualApprox(got.X, c.pooled, 1e-5)) {
			c.t.Errorf("s%d is %s at %v, want %v", site, got.Status, got.X, c.pooled)
		}
		return err
	}
}

// start runs a site, and returns the wait for its result.
func (c *consortium) start(opts Options, work func(*cluster.Cluster) error) (result func() error) {
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	ended := make(chan error, 1)
	go func() { ended <- Run(ctx, opts, work) }()
	result = sync.OnceValue(func() error { defer cancel(); return <-ended })
	c.t.Cleanup(func() { _ = result() })
	return result
}

func (c *consortium) fitAll(settings algo.Settings) {
	var results []func() error
	for site, opts := range c.options {
		results = append(results, c.start(opts, c.fit(site, settings)))
	}
	for _, result := range results {
		c.check(result())
	}
}

var byGossip = algo.Settings{Precondition: algo.Diagonal}

func TestRingOfTwelveFindsThePooledFit(t *testing.T) { newConsortium(t, 12).fitAll(algo.Settings{}) }

// cutter is a send log that cuts a link at random frames, so that cuts fall within the run on any machine.
type cutter struct {
	random *rand.Rand
	relays []*testenv.Relay
	cuts   *atomic.Int32
}

func (c cutter) Write(line []byte) (int, error) {
	if c.random.IntN(10+3*int(c.cuts.Load())) == 0 {
		c.cuts.Add(1)
		c.relays[c.random.IntN(len(c.relays))].Cut()
	}
	return len(line), nil
}

func TestCutsDuringSolves(t *testing.T) {
	for seed, settings := range []algo.Settings{{}, {Method: algo.Newton}, byGossip} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			c, cuts := newConsortium(t, 3), new(atomic.Int32)
			for site := range c.options {
				c.options[site].SendLog = cutter{rand.New(rand.NewPCG(uint64(seed), uint64(site))), c.relays, cuts}
			}
			if c.fitAll(settings); cuts.Load() < 2 {
				t.Errorf("only %d cuts", cuts.Load())
			}
		})
	}
}

func TestRestartedSiteRejoinsASolve(t *testing.T) {
	c := newConsortium(t, 2)
	var restarts atomic.Int32
	work := c.fit(0, byGossip)
	survivor := c.start(c.options[0], func(all *cluster.Cluster) error {
		err := work(all)
		if errors.Is(err, ErrRestart) {
			restarts.Add(1)
		}
		return err
	})

	// The first s1 only dials out, through a relay of its own that falls silent.
	text, err := os.ReadFile(c.options[1].SitesFile)
	c.check(err)
	first, path := c.options[1], testenv.NewRelay(t, c.options[0].Listen, 0)
	first.SitesFile, first.Listen = filepath.Join(t.TempDir(), "own.toml"), ""
	own := strings.NewReplacer(c.relays[0].Address(), path.Address(), fmt.Sprintf("address = %q", c.relays[1].Address()), "")
	c.check(os.WriteFile(first.SitesFile, []byte(own.Replace(string(text))), 0o644))
	died, dying := make(chan struct{}), byGossip
	dying.Progress = func(p algo.Progress) {
		if p.Steps == 3 {
			path.SetBlackHole(true)
			close(died)
			runtime.Goexit()
		}
	}
	var firstRun sync.WaitGroup
	defer firstRun.Wait()
	doomed := c.fit(1, dying)
	firstRun.Go(func() {
		t.Error("the first run ended with", Run(t.Context(), first, doomed))
		close(died)
	})
	<-died

	c.check(c.start(c.options[1], c.fit(1, byGossip))())
	if c.check(survivor()); restarts.Load() != 1 {
		t.Errorf("%d calls of the work ended with ErrRestart", restarts.Load())
	}
}

func TestSitesNameTheOneThatIsMissing(t *testing.T) {
	c := newConsortium(t, 4)
	c.options[0].Wait = 2 * time.Second
	var results []func() error
	for site := range 3 {
		results = append(results, c.start(c.options[site], c.fit(site, algo.Settings{})))
	}
	for site, result := range results {
		if err := result(); err == nil || !strings.Contains(err.Error(), `site "s3" is missing`) {
			t.Errorf("s%d ended with %v", site, err)
		}
	}
}

func TestOthersLearnOnlyThatASiteFailed(t *testing.T) {
	c, own := newConsortium(t, 2), errors.New("the cell Smith is no number")
	other := c.start(c.options[1], c.fit(1, algo.Settings{}))
	if err := c.start(c.options[0], func(*cluster.Cluster) error { return own })(); !errors.Is(err, own) {
		t.Errorf("s0 ended with %v", err)
	}
	if err := other(); err == nil || !strings.Contains(err.Error(), `site "s0" stopped`) || strings.Contains(err.Error(), "Smith") {
		t.Errorf("s1 ended with %v", err)
	}
}

func TestBadOptionsAreRefusedBeforeTheWork(t *testing.T) {
	c := newConsortium(t, 2)
	unlisted := filepath.Join(t.TempDir(), "other.key")
	public, err := GenerateKey(unlisted)
	c.check(err)
	for want, change := range map[string]func(*Options){
		"no site has the key of " + unlisted + ", which is " + public: func(o *Options) { o.KeyFile = unlisted },
		"needs both":                 func(o *Options) { o.KeyFile = "" },
		"cannot read none.toml":      func(o *Options) { o.SitesFile = "none.toml" },
		"cannot be negative":         func(o *Options) { o.Wait = -1 },
		`site "s0" cannot listen at`: func(o *Options) { o.Listen = c.relays[0].Address() },
	} {
		opts := c.options[0]
		change(&opts)
		if err := Run(t.Context(), opts, func(*cluster.Cluster) error { return errors.New("it began") }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
