package mesh

import (
	"context"
	"errors"
	"slices"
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
	c := w.start(2, passing(chat(5, 10)))
	for _, p := range []*process{a, b, c} {
		p.awaitNotice(`waiting for site "d"`)
	}
	c.set(func(n *node) { n.Wait = 50 * time.Millisecond })
	wantFailure(`site "d" is missing: site "c" had no link to it for 50ms`, a, b, c)
}

func TestKilledSiteIsMissing(t *testing.T) {
	w := newWorld(t, time.Millisecond, ring(5)...)
	all := w.startAll(passing(chat(1<<30, 10)))
	for _, p := range all {
		p.awaitTraffic()
		p.set(func(n *node) { n.Wait = 100 * time.Millisecond })
	}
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
	w.timing.patience = hang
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
	wantFailure("too few [2J rows", b, c)
	wantFailure("too few", a)
	if got := len(c.err.Error()); got > maxText {
		t.Errorf("the cause has %d bytes", got)
	}
}

func TestErrorWithoutACauseStaysAtItsSite(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.start(0, func(*Session) error { return errors.New("a cell") })
	b := w.start(1, chat(1, 10))
	if wantFailure(`site "a" stopped`, b); strings.Contains(b.err.Error(), "cell") {
		t.Errorf("got %v", b.err)
	}
}

func TestLingeringIsBounded(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.dropAddress(1)
	w.timing.silence = 2 * hang
	work, open := gated(func(*Session) error { return context.Canceled })
	a := w.start(0, work)
	w.start(1, chat(1, 1))
	a.awaitLinks()
	a.set(func(n *node) { n.linger = 50 * time.Millisecond })
	w.relays[0].SetBlackHole(true)
	if open(); !errors.Is(a.result(), context.Canceled) {
		t.Errorf("got %v", a.err)
	}
}

func TestSiteThatIsDoneCannotBeWaitedFor(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	wantFailure(`site "a" left the run`, w.start(0, chat(0, 0)), w.start(1, passing(chat(1, 10))))
}

func TestFailureEndsTheWaitForAnother(t *testing.T) {
	w := newWorld(t, 0, line(4)...)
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
	all[0].awaitLinks()
	all[0].interrupt()
	all[0].await("see the interrupt", func() bool { return all[0].node.interrupt != nil })
	open()
	wantSuccess(all...)
}

func TestInterruptEndsTheWaitForAFarSite(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	a, b := w.start(0, passing(chat(5, 10))), w.start(1, passing(chat(5, 10)))
	a.await("wait for c alone", func() bool { return slices.Equal(a.node.awaited, []int{2}) })
	a.interrupt()
	wantFailure(`site "a" was interrupted while it waited for site "c"`, a, b)
	if !errors.Is(a.err, context.Canceled) {
		t.Errorf("%v is not the context's error", a.err)
	}
}

func TestInterruptEndsEverythingAfterAGrace(t *testing.T) {
	w := newWorld(t, time.Millisecond, line(3)...)
	w.timing.grace = 50 * time.Millisecond
	all := w.startAll(passing(chat(1<<30, 10)))
	all[0].awaitTraffic()
	all[0].interrupt()
	wantFailure(`site "a" was interrupted`, all...)
}
