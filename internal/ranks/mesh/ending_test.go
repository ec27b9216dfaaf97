package mesh

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"
)

// passing closes the session with the work's error, as the layer above does.
func passing(work func(*Session) error) func(*Session) error {
	return func(s *Session) error {
		err := work(s)
		s.Close(err)
		return err
	}
}

func TestAllNameTheMissingSite(t *testing.T) {
	w := newWorld(t, 0, line(4)...)
	a, b := w.start(0, passing(chat(5, 10))), w.start(1, passing(chat(5, 10)))
	a.awaitPhase(1, working)
	w.wait = time.Second
	c := w.start(2, passing(chat(5, 10)))
	wantFailure(`site "d" is missing: site "c" had no link to it for 1s`, a, b, c)
	for _, p := range []*process{a, b, c} {
		p.awaitNotice(`waiting for site "d"`)
	}
}

func TestKilledSiteIsMissing(t *testing.T) {
	w := newWorld(t, 0, ring(5)...)
	w.wait = time.Second
	all := w.startAll(passing(chat(1<<30, 10)))
	all[0].awaitTraffic()
	all[0].kill()
	wantFailure(`site "a" is missing`, all[1:]...)
}

func TestLateStarterIsFound(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	w.dropAddress(0)
	a, c := w.start(0, chat(3, 10)), w.start(2, chat(3, 10))
	a.awaitNotice(`waiting for site "b"`)
	wantSuccess(a, c, w.start(1, chat(3, 10)))
}

func TestCauseComesAfterWhatWasSent(t *testing.T) {
	w := newWorld(t, time.Millisecond, line(3)...)
	w.timing.linger, w.timing.patience = hang, hang
	a := w.start(0, passing(func(s *Session) error {
		return errors.Join(s.Send(1, "last", make([]byte, 5*maxChunk)), errors.New("too few\x1b[2J rows"+strings.Repeat("!", maxText)))
	}))
	b := w.start(1, passing(func(s *Session) error {
		if err := s.Receive(0, "last", make([]byte, 5*maxChunk)); err != nil {
			t.Error(err)
		}
		if err := s.Send(0, "dropped", nil); err != nil {
			t.Error(err)
		}
		return s.Receive(0, "more", nil)
	}))
	c := w.start(2, chat(0, 0))
	wantFailure("too few", a)
	wantFailure("too few [2J rows", b, c)
	if got := len(c.err.Error()); got > maxText {
		t.Errorf("the cause has %d bytes", got)
	}
}

func TestErrorWithoutACauseStaysAtItsSite(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.timing.linger = hang
	w.start(0, func(*Session) error { return errors.New("a cell") })
	if err := w.start(1, chat(1, 10)).result(); err == nil || err.Error() != `site "a" stopped` {
		t.Errorf("got %v", err)
	}
}

func TestSiteThatIsDoneCannotBeWaitedFor(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	wantFailure(`site "a" left the run`, w.start(0, chat(0, 0)), w.start(1, passing(chat(1, 10))))
}

func TestFailureEndsTheWaitForAnother(t *testing.T) {
	w := newWorld(t, 0, line(4)...)
	w.timing.linger = 2 * time.Second
	toD := passing(func(s *Session) error { return s.Receive(s.Rank()+1, "never", nil) })
	b, c := w.start(1, toD), w.start(2, toD)
	b.awaitPhase(2, working)
	w.start(0, passing(func(*Session) error { return errors.New("no rows") }))
	wantFailure("no rows", b, c)
}

func TestInterruptLeavesAHealthyRunAlone(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	work, open := gated(chat(20, 10))
	all := w.startAll(work)
	all[0].awaitPhase(1, working)
	all[0].await("stop waiting", func() bool { return len(all[0].node.roster[0].awaited)+len(all[0].node.roster[1].awaited) == 0 })
	all[0].interrupt()
	all[0].await("see the interrupt", func() bool { return all[0].node.interrupt != nil })
	open()
	wantSuccess(all...)
}

func TestInterruptEndsTheWaitForAFarSite(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	a, b := w.start(0, passing(chat(5, 10))), w.start(1, passing(chat(5, 10)))
	a.awaitNotice(`waiting for site "c"`)
	a.interrupt()
	wantFailure(`site "a" was interrupted while it waited for site "c"`, a, b)
	if !errors.Is(a.err, context.Canceled) {
		t.Errorf("%v is not the context's error", a.err)
	}
}

func TestInterruptEndsEverythingAfterAGrace(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	w.timing.grace = 50 * time.Millisecond
	all := w.startAll(passing(chat(1<<30, 10)))
	all[0].awaitTraffic()
	all[0].interrupt()
	wantFailure(`site "a" was interrupted`, all...)
}
