package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/links"
	"github.com/mudag-go/mudag/algo/objective"
)

// No formula says what a mix does on bad links, so mixers are tried there.

// A verdict is what a mixer does to disagreement, as a share of what the method tolerates.
type verdict struct {
	gossip.Polynomial
	share float64
}

type trier struct {
	*Planner
	*links.Trial
	err error
}

func (p *Planner) newTrier() *trier {
	trial, err := links.NewTrial(p.survey.Links, p.engine.Team())
	return &trier{p, trial, err}
}

// factor is +Inf after an error.
func (t *trier) factor(p gossip.Polynomial) (factor float64) {
	if t.err = cmp.Or(t.err, t.engine.Err()); t.err == nil && t.engine.Context().Err() == nil {
		factor, t.err = t.Factor(p)
	}
	if t.err != nil || t.engine.Context().Err() != nil {
		factor = math.Inf(1)
	}
	return factor
}

func (t *trier) try(mixer gossip.Mixer, rounds int) verdict {
	within, mean := t.tolerated, t.survey.Links.Mean
	v := verdict{Polynomial: centred(mean, mixer, rounds, within)}
	factor := t.factor(v.Polynomial)
	low, high := mean.Range(v.Polynomial)
	if recipe, err := t.survey.Links.Recipe(v.Polynomial); err == nil && mixer == gossip.Damped {
		low, high = t.survey.Links.Range(recipe)
	}
	// What the trial finds beyond the mean network's factor has no sign. It differs from mix to mix, so it counts for less.
	usual := max(high, -low)
	noise := max(factor-usual, math.Sqrt(max(0, factor*factor-usual*usual))/2)
	v.share = t.survey.Group.Settled(max((low-noise)/within.low, (high+noise)/within.high))
	return v
}

// candidates lists the fastest first. One that rings is given up once the guard has had to step in twice.
func (t *trier) candidates() []gossip.Mixer {
	switch {
	case t.given.Mixer != "":
		return []gossip.Mixer{t.given.Mixer}
	case t.survey.Network.IsDirected():
		return []gossip.Mixer{gossip.Plain}
	case t.distrust > tightening:
		return []gossip.Mixer{gossip.Damped, gossip.Plain}
	}
	return []gossip.Mixer{gossip.Fitted, gossip.Damped, gossip.Plain}
}

// fewest returns the least rounds from atLeast to atMost that will do, or 0.
func (t *trier) fewest(mixer gossip.Mixer, atLeast, atMost int) int {
	fits := func(rounds int) bool { return t.try(mixer, rounds).share <= 1 }
	enough := atLeast
	for ; enough <= atMost && !fits(enough); enough = min(2*enough, atMost) {
		if atLeast = enough + 1; enough == atMost {
			return 0
		}
	}
	if enough > atMost {
		return 0
	}
	return atLeast + sort.Search(enough-atLeast, func(i int) bool { return fits(atLeast + i) })
}

// fitBadLinks returns the mixer that needs the fewest rounds, at least atLeast.
func (p *Planner) fitBadLinks(atLeast int) (best gossip.Polynomial, err error) {
	t, mean := p.newTrier(), p.survey.Links.Mean
	if p.given.Rounds > 0 {
		least := verdict{share: math.Inf(1)}
		for _, mixer := range t.candidates() {
			if v := t.try(mixer, p.given.Rounds); least.Rounds == 0 || v.share < least.share {
				least = v
			}
		}
		return least.Polynomial, t.ended()
	}
	// Several times what the mean network needs is a sign that more would not help.
	const patience, spare, mostRounds = 4, 64, 1 << 20
	atMost := mostRounds
	for _, mixer := range t.candidates() {
		model, times := mixer, patience
		if mixer == gossip.Damped {
			model = gossip.Plain
		} else if mixer == gossip.Fitted && p.given.Mixer == "" {
			times = 2
		}
		usual := min(fitMixer(mean, model, p.tolerated, atLeast).Rounds, mostRounds)
		from := atLeast
		if mixer != gossip.Damped {
			from = usual
		}
		if rounds := t.fewest(mixer, from, min(atMost, times*usual+spare)); rounds > 0 {
			best, atMost = centred(mean, mixer, rounds, p.tolerated), rounds-1
		}
	}
	if err = t.ended(); err == nil && best.Rounds == 0 {
		err = fmt.Errorf("no mixer of %v brings the agents to agree on these links%s; leave the mixer to the solver, or give more bits or better links", t.candidates(), p.survey.Links)
	}
	return best, err
}

func (t *trier) ended() error {
	if t.err == nil && t.engine.IsCancelled() {
		return context.Canceled
	}
	return t.err
}

// overShares allows for a directed network, on which an agent's gradient is divided by its share.
func (p *Planner) overShares(c objective.Constants) objective.Constants {
	if shares := p.survey.Network.Shares(); shares != nil {
		least, most := slices.Min(shares), slices.Max(shares)
		c.M, c.LocalMu = c.M/least, min(c.LocalMu/least, c.LocalMu/most)
	}
	return c
}

// TakesNoSums reports whether the steps must not even hear of the agents' mean.
func (p *Planner) TakesNoSums() bool {
	return p.survey.Links != nil && p.given.StepSize > 0 && p.Precondition == None && (p.given.Rounds > 0 || p.kind.Mode == nil)
}
