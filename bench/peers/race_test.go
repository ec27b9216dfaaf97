package main

import (
	"bufio"
	"io"
	"math"
	"strings"
	"testing"
)

// A scripted runner reports a set cost for each call, so no test reads a clock.
// Every other trial is disturbed, and its answer goes wrong after some calls.
type scripted struct {
	cost, flaw    float64
	flawAfter     int
	calls, trials int
}

func (s *scripted) reset() error {
	s.calls = 0
	s.trials++
	return nil
}

func (s *scripted) run(calls int) (float64, error) {
	s.calls += calls
	return s.cost * float64(calls) * float64(1+9*(s.trials%2)), nil
}

func (s *scripted) answer() ([]float64, error) {
	if s.calls > s.flawAfter {
		return []float64{-2, 1 + s.flaw}, nil
	}
	return []float64{-2, 1}, nil
}

func TestRaceKeepsEachSidesBestTime(t *testing.T) {
	for _, steps := range []int{0, timedSteps} {
		winners, err := race(t.Context(), []*contender{
			{side: mudag, runner: &scripted{cost: 1e-5}},
			{side: eigen, variant: "slow", runner: &scripted{cost: 9e-5}},
			{side: eigen, variant: "close", runner: &scripted{cost: 4.1e-5}},
			{side: eigen, variant: "fast", runner: &scripted{cost: 4e-5, flaw: 1e-13}},
			{side: oneRead, runner: &scripted{cost: 1e-6, flaw: 5}},
		}, steps, 0)
		if err != nil {
			t.Fatal(err)
		}
		for s, want := range map[side]float64{mudag: 1e-5, eigen: 4e-5, oneRead: 1e-6} {
			if got := winners[s].seconds(); math.Abs(got/want-1) > 1e-9 {
				t.Errorf("%d steps: %s (%s) takes %v, want %v", steps, s, winners[s].variant, got, want)
			}
		}
	}
}

func TestRaceRefusesAnotherAnswer(t *testing.T) {
	for name, peer := range map[string]*scripted{
		"a slow variant": {cost: 1, flaw: 1e-6},
		"NaN":            {cost: 1e-5, flaw: math.NaN()},
		"late in a run":  {cost: 1e-5, flaw: 1e-6, flawAfter: timedSteps - 1},
	} {
		_, err := race(t.Context(), []*contender{
			{side: mudag, runner: &scripted{cost: 1e-5}},
			{side: eigen, runner: &scripted{cost: 1e-4}},
			{side: eigen, variant: name, runner: peer},
		}, timedSteps, 0)
		if err == nil || !strings.Contains(err.Error(), "Eigen ("+name+"): the answers differ") {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}

func TestServedContendersRaceLikeLocalOnes(t *testing.T) {
	requestReader, requests := io.Pipe()
	replies, replyWriter := io.Pipe()
	served := make(chan error, 1)
	go func() {
		served <- serve(requestReader, replyWriter, []*contender{{side: eigen, variant: "a, b", runner: &scripted{cost: 0.25}}})
	}()
	c := &child{requests: requests, replies: bufio.NewReader(replies)}
	if err := c.readGreeting(); err != nil {
		t.Fatal(err)
	}
	winners, err := race(t.Context(), append([]*contender{{side: mudag, runner: &scripted{cost: 1}}}, c.contenders...), timedSteps, 0)
	if err != nil {
		t.Fatal(err)
	}
	if got := winners[eigen]; got.variant != "a, b" || got.seconds() != 0.25 {
		t.Errorf("variant %q takes %v", got.variant, got.seconds())
	}
	if err := requests.Close(); err != nil {
		t.Fatal(err)
	}
	if err := <-served; err != nil {
		t.Errorf("the child ended with %v", err)
	}
}
