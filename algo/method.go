package algo

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// Rule is a method's update, written in the operations of [Agents].
type Rule interface {
	// Start puts every agent at x0. The solver calls it again if it goes back to
	// an earlier point, perhaps with another step size.
	Start(x0 []float64)
	// Step takes one step, with at least one evaluation of the gradients.
	Step()
	// State returns the one that holds the agents' present answers.
	State() *mat.Dense
	// Carried lists the states that the next step reads before it writes them, in
	// a fixed order of their roles. A checkpoint holds these and the Age, so a
	// Rule must keep nothing else from step to step.
	Carried() []*mat.Dense
}

// A braker can take back the momentum that its last step left.
type braker interface{ brake() }

// A nester takes many gradients in one step.
type nester interface{ innerSteps() int }

// Custom is a method of the caller's own. It runs like the rivals: Mix is one
// round with W, and the solver counts its costs, stops it and guards it.
type Custom struct {
	Name Method
	New  func(*Agents) Rule
	// DefaultStepSize serves where Settings.StepSize is zero.
	DefaultStepSize func(objective.Constants) float64
	// UsesProx says that the rule calls Prox, and so can take a regulariser.
	UsesProx bool
}

// convexity is what a method needs beyond a convex mean.
type convexity int

const (
	strongMean convexity = iota + 1
	strongAgents
)

// A methodKind is what the solver knows about a method before it runs.
type methodKind struct {
	build func(*Agents) Rule
	step  func(objective.Constants) float64
	// A method that gossips has either a mode, from which the solver fits a mixer,
	// or a mixing of its own.
	mode             modeFunc
	mixing           func(gap float64) gossip.Polynomial
	hasProx, isRival bool
	needs            convexity
}

var methodKinds = map[Method]methodKind{
	Mudag:     {build: newMudag, step: overL, mode: mudagMode},
	ProxMudag: {build: newProxMudag, step: overL, mode: proxMudagMode, hasProx: true},
	AGD:       {build: newAGD, step: overL, hasProx: true},

	DAPG:     {build: newDAPG, step: overL, mode: proxMudagMode, hasProx: true, isRival: true},
	EXTRA:    rival(newEXTRA, overM(1)).withProx(),
	NIDS:     rival(newNIDS, nidsStep).withProx(),
	P2D2:     rival(newP2D2, overM(1)).withProx(),
	DIGing:   rival(newDIGing, overM(0.5)),
	AccDNGD:  rival(newAccDNGD, overM(0.1)).needing(strongMean),
	APMC:     rival(newAPMC, overM(1)).needing(strongMean),
	OPAPC:    {build: newOPAPC, step: overM(1), mixing: opapcMixing, isRival: true, needs: strongMean},
	AccEXTRA: rival(newAccEXTRA, overM(1)).needing(strongMean),
	ADA:      rival(newADA, overM(1)).needing(strongAgents),
}

func rival(build func(*Agents) Rule, step func(objective.Constants) float64) methodKind {
	oneRound := func(float64) gossip.Polynomial { return gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1} }
	return methodKind{build: build, step: step, mixing: oneRound, isRival: true}
}

func (k methodKind) withProx() methodKind {
	k.hasProx = true
	return k
}

func (k methodKind) needing(c convexity) methodKind {
	k.needs = c
	return k
}

func overL(c objective.Constants) float64 { return 1 / c.L }

func overM(share float64) func(objective.Constants) float64 {
	return func(c objective.Constants) float64 { return share / c.M }
}
