package engine

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/links"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
)

// streams is how many of a step's mixes each have their own memory of narrow messages. Any more share the last.
const streams = 3

// badLinks is the engine's part in gossip that is not a polynomial in a symmetric W.
type badLinks struct {
	network *links.Network
	mixer   *links.Mixer
	// overShares is nil unless the network is directed. A state then holds each agent's vector over its
	// share, so its gradient is divided by that, and its part in a mean multiplied.
	overShares []float64

	// heard has a state for each stream if messages are narrow, and known a bit for each that is up to date.
	heard []*mat.Dense
	known int
	// stream is that of the step's last mix, whose result was lastMixed.
	stream    int
	lastMixed *mat.Dense
	// firstRound is that of the step under way.
	firstRound int64
}

// UseLinks follows Use. It does nothing for a nil network.
func (e *Engine) UseLinks(network *links.Network) (err error) {
	if network == nil {
		return nil
	}
	b := &e.bad
	if b.mixer, err = links.NewMixer(network, e.Group, e.Starts, e.Dim, e.team); err != nil {
		return err
	}
	if b.network = network; network.Whole.IsDirected() {
		for i, share := range network.Whole.Shares()[e.First:][:e.Agents] {
			b.overShares, e.weights[i] = append(b.overShares, 1/share), share*e.weights[i]
		}
	}
	for len(b.heard) < streams && network.Bits > 0 {
		b.heard = append(b.heard, e.NewState())
	}
	return nil
}

// HasCleanLinks reports whether Mix is a polynomial in a symmetric W.
func (e *Engine) HasCleanLinks() bool { return e.bad.mixer == nil }

func (b *badLinks) overShare(agent int) float64 {
	if b.overShares == nil {
		return 1
	}
	return b.overShares[agent]
}

func (b *badLinks) divideByShare(gradient []float64, agent int) {
	if b.overShares != nil {
		simd.Scale(gradient, b.overShares[agent], gradient)
	}
}

func (e *Engine) setBadMixer(p gossip.Polynomial) (err error) {
	e.Flush()
	for j, weight := range e.Metric.Weights() {
		e.bad.mixer.Scales[j] = math.Sqrt(weight)
	}
	e.rounds = p.Rounds
	e.bad.mixer.Recipe, err = e.bad.network.Recipe(p)
	return err
}

func (e *Engine) mixOverBadLinks(dst *mat.Dense, terms []kernels.Term) {
	b := &e.bad
	// Mixing a result again goes on with its stream.
	if goesOn := dst == b.lastMixed && len(terms) == 1 && terms[0].Matrix == dst; !goesOn && b.lastMixed != nil {
		b.stream = min(b.stream+1, streams-1)
	}
	e.Set(dst, terms...)
	e.Flush()
	var heard *mat.Dense
	if b.heard != nil {
		heard = b.heard[b.stream]
	}
	sent, err := b.mixer.Mix(dst, heard, b.known>>b.stream&1 == 1)
	e.Fail(err)
	b.lastMixed, b.known = dst, b.known|1<<b.stream
	e.Account.FloatsSent, e.Account.BytesSaved = e.Account.FloatsSent+sent.Floats, e.Account.BytesSaved+floatBytes*sent.Floats-sent.Bytes
}

// BeginStep tells the engine that a step's first mix comes next.
func (e *Engine) BeginStep() {
	if e.bad.stream, e.bad.lastMixed = 0, nil; e.bad.mixer != nil {
		e.bad.firstRound = e.bad.mixer.Round
	}
}

// AbandonStep takes back its rounds, so that it meets the same failures when it is taken again.
func (e *Engine) AbandonStep() {
	if e.Forget(); e.bad.mixer != nil {
		e.bad.mixer.Round = e.bad.firstRound
	}
}

// Forget makes the agents' next messages whole, as after a jump.
func (e *Engine) Forget() { e.bad.known = 0 }

// Undoing returns a function that puts the links back to this round.
func (e *Engine) Undoing() (undo func()) {
	if e.bad.mixer == nil {
		return func() {}
	}
	round, known := e.bad.mixer.Round, e.bad.known
	return func() { e.bad.mixer.Round, e.bad.known = round, known }
}

// Carried lists the states of the links for a checkpoint.
func (e *Engine) Carried() []*mat.Dense { return e.bad.heard }

// Bind lists what else it holds of them.
func (e *Engine) Bind(b *checkpoint.Binder) {
	if e.bad.mixer != nil {
		b.Int64("links.round", &e.bad.mixer.Round)
		b.Int("links.known", &e.bad.known)
	}
}
