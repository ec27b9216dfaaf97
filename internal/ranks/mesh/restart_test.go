package mesh

import (
	"errors"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

// endless chats until the first restart, and only briefly in a rerun.
func endless(s *Session) error {
	if s.IsRerun() {
		return chat(5, 100)(s)
	}
	if err := chat(1<<30, 100)(s); !errors.Is(err, ErrRestart) {
		return errors.Join(errors.New("the first epoch ended, but not by a restart"), err)
	}
	return ErrRestart
}

func (p *process) awaitTraffic() {
	p.t.Helper()
	p.await("take messages", func() bool { return p.node.links[0].taken > 2000 })
}

func TestRestartsRerunAllWork(t *testing.T) {
	for name, c := range map[string]struct {
		links  [][2]int
		killed []int
	}{
		"an end":            {line(4), []int{3}},
		"the middle":        {line(3), []int{1}},
		"one of a ring":     {ring(5), []int{2}},
		"two neighbours":    {line(4), []int{2, 3}},
		"two far apart":     {line(5), []int{0, 4}},
		"all but one":       {ring(4), []int{0, 1, 2}},
		"one of only a few": {line(2), []int{0}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, time.Millisecond, c.links...)
			all := w.startAll(endless)
			for _, p := range all {
				p.awaitTraffic()
			}
			for _, rank := range c.killed {
				all[rank].kill()
			}
			for _, rank := range c.killed {
				all[rank] = w.start(rank, endless)
			}
			wantSuccess(all...)
			for _, p := range all {
				if p.node.epoch != uint64(len(c.killed)) {
					t.Errorf("%s counted %d restarts", p.node.name(), p.node.epoch)
				}
				p.awaitNotice("was restarted")
			}
		})
	}
}

func TestRestartBeforeAnyMessage(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	work, open := gated(endless)
	all := w.startAll(work)
	all[1].awaitPhase(2, working)
	all[2].kill()
	all[2] = w.start(2, work)
	open()
	wantSuccess(all...)
}

func TestRestartInTheFinalBarrier(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	reruns := make(chan int, 10)
	work := func(s *Session) error {
		if s.IsRerun() {
			reruns <- s.Rank()
		}
		return nil
	}
	slow, open := gated(work)
	a, b, c := w.start(0, slow), w.start(1, work), w.start(2, work)
	a.awaitPhase(2, done)
	c.kill()
	open()
	b.awaitPhase(0, assured)
	wantSuccess(a, b, w.start(2, work))
	if len(reruns) != 3 {
		t.Errorf("%d sites did their work again", len(reruns))
	}
}

func TestSiteThatDiesAfterItsWorkSpoilsNothing(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	w.timing.standBy = 200 * time.Millisecond
	slow, open := gated(chat(0, 0))
	a, b, c := w.start(0, slow), w.start(1, chat(0, 0)), w.start(2, chat(0, 0))
	a.awaitPhase(2, done)
	c.kill()
	open()
	wantSuccess(a, b)
}

func TestRestartsAndCutsAtRandom(t *testing.T) {
	for seed := range uint64(2) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			w := newWorld(t, time.Millisecond, ring(4)...)
			w.cutAtRandom(seed, 30*time.Millisecond)
			hold, open := gated(chat(0, 0))
			work := chat(20, 100)
			all := []*process{w.start(0, func(s *Session) error {
				if err := work(s); err != nil {
					return err
				}
				return hold(s)
			}), w.start(1, work), w.start(2, work), w.start(3, work)}
			random := rand.New(rand.NewPCG(seed, 1))
			for range 5 {
				time.Sleep(time.Duration(random.IntN(40)) * time.Millisecond)
				rank := 1 + random.IntN(3)
				all[rank].kill()
				all[rank] = w.start(rank, work)
			}
			open()
			wantSuccess(all...)
		})
	}
}

func TestTwoProcessesWithOneKey(t *testing.T) {
	w := newWorld(t, time.Millisecond, line(3)...)
	w.dropAddress(2)
	forever := chat(1<<30, 100)
	all := w.startAll(forever)
	all[2].awaitTraffic()
	wantFailure(`two processes are running as site "c"`, append(all, w.start(2, forever))...)
}

func TestRunsInARowDoNotMix(t *testing.T) {
	w := newWorld(t, time.Millisecond, line(3)...)
	results := make(chan error)
	for rank := range 3 {
		go func() {
			var err error
			for i := 0; i < 5 && err == nil; i++ {
				var n *node
				if n, err = start(w.config(rank), usualTiming); err == nil {
					err = n.run(t.Context(), chat(2, 10))
				}
				if err == nil && n.epoch > 0 {
					err = errors.New("a new run was taken for a restart")
				}
			}
			results <- err
		}()
	}
	for range 3 {
		if err := <-results; err != nil {
			t.Error(err)
		}
	}
}
