package algo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

// Problem is what to minimise, and which agents are neighbours. A solver does not change it.
type Problem struct {
	Smooth objective.Smooth
	// Regularizer may be nil.
	Regularizer objective.Regularizer
	Network     *gossip.Network
	// Links, unless nil, makes the Network's links fail, change or be narrow.
	Links *Links
	// Constants describes a Smooth of the caller's own. An L or M left at zero
	// is estimated; without Mu there is no certificate. The objectives of
	// package objective have theirs computed, and take none from here.
	Constants objective.Constants
	// Cluster, if not nil, spreads the agents over its ranks. Smooth then holds
	// only this rank's agents, which follow those of the rank before. All else
	// describes the whole problem, and must be the same on every rank.
	Cluster *cluster.Cluster
}

// Links describes faults that all gossip meets. The answer is exact all the same. Exact sums
// are left to the set-up and the stopping test, so the default method takes no Newton steps
// here, nor on a directed Network.
type Links struct {
	// Failure is the probability that a link is down in a round, both ways.
	Failure float64
	// Bits is how many each number of a message has. At 0 it has all 64.
	Bits int
	// Seed decides which links fail.
	Seed uint64
	// Edges, unless nil, gives the graph of each round, counted from 0: some of the Network's edges,
	// which need not connect the agents. It must follow from the round alone, as it is also asked
	// ahead. The first 1,024 rounds should be typical, and together must connect them.
	Edges func(round int64) [][2]int
}

// Method names an optimisation method.
type Method string

// The methods.
const (
	// Mudag mixes once a step, and needs a problem without a regulariser.
	Mudag Method = "mudag"
	// ProxMudag mixes twice a step, and takes a regulariser.
	ProxMudag Method = "proxmudag"
	// AGD is centralised accelerated descent. It ignores the graph, and counts
	// an exact average as one round.
	AGD Method = "agd"
	// Newton is proximal Newton on exact sums along a spanning tree, and the fastest
	// where links are reliable. It needs an *objective.Linear, with no regulariser but
	// L1. No preconditioner changes its steps.
	Newton Method = "newton"
)

// The rival methods, for comparison. docs/mathematics.md gives their rules and
// limits. They are preconditioned only on request.
const (
	EXTRA    Method = "extra" // PG-EXTRA with a regulariser
	NIDS     Method = "nids"
	P2D2     Method = "p2d2"
	DIGing   Method = "diging"
	AccDNGD  Method = "acc-dngd"
	DAPG     Method = "dapg"
	APMC     Method = "apm-c"
	OPAPC    Method = "opapc"
	AccEXTRA Method = "acc-extra"
	ADA      Method = "ada" // accelerated dual ascent

	DGD         Method = "dgd" // stops short of the optimum
	NearDGD     Method = "near-dgd"
	SONATA      Method = "sonata"
	ADMM        Method = "admm"
	NetworkDANE Method = "network-dane"
	PushDIGing  Method = "push-diging"
)

// Methods lists the built-in methods.
func Methods() (names []Method) {
	for _, kind := range method.All {
		names = append(names, Method(kind.Name))
	}
	return names
}

// Preconditioner names a matrix B by whose inverse all gradients are multiplied.
type Preconditioner string

// The preconditioners. Diagonal and Full need an *objective.Linear.
const (
	// NoPreconditioner is the paper's method.
	NoPreconditioner Preconditioner = "none"
	// Diagonal evens out the features' scales, and centres them if there is an intercept.
	Diagonal Preconditioner = "diagonal"
	// Full removes the features' correlations too. It takes no regulariser.
	Full Preconditioner = "full"
)

// Values for Settings.
const (
	DefaultTolerance = 1e-8
	DefaultMaxSteps  = 100_000
	// NoTolerance turns the stopping test off, so that a run takes MaxSteps steps.
	NoTolerance = -1
)

// Settings tunes a run. The zero value works: the solver chooses whatever is
// left at zero, and may revise its choice on the way. It never changes a value
// that was given.
type Settings struct {
	Method       Method
	Mixer        gossip.Mixer
	Precondition Preconditioner
	// Custom runs a method of the caller's own, in place of Method.
	Custom *Custom
	// RoundsPerMix is K, the rounds of communication in one mix.
	RoundsPerMix int
	// StepSize is η. It is in the data's own units unless Precondition
	// is given too; then 1 is the natural value.
	StepSize float64

	// Tolerance bounds h(x) − h* at convergence. At 0 it is DefaultTolerance, but for the
	// squared and Poisson losses kept between 1e-12 and 1e-8 of what the features could gain.
	Tolerance float64
	MaxSteps  int
	// Start is the first x of every agent, with any intercept last. If that is left
	// out, as in a Result's X, it is fitted to the rest. Nil means zeros, and an
	// intercept that suits counts, or labels far from zero.
	Start []float64

	// Summary asks for a Result's Summary, and so for an X that is the optimum to within a
	// small part of a standard error. It needs an *objective.Linear with no regulariser.
	// Collinear columns are then an error, unless there is a ridge.
	Summary bool

	// Checkpoint names a file that Solve writes at the start, at intervals and at
	// the end, whatever the status. Only rank 0's Checkpoint, CheckpointEvery and
	// Resume count, except among sites. Each of those has its own, and the newest is resumed.
	Checkpoint string
	// CheckpointEvery is that interval. At 0 it is a second, or as much longer as
	// keeps the writing within a twentieth of the time.
	CheckpointEvery time.Duration
	// Resume names a checkpoint to go on from. The problem and the settings must
	// be those that wrote it, but for the Tolerance, Summary, MaxSteps (which counts from
	// the original start), and the numbers of threads and ranks.
	Resume string

	// Threads is how many threads share a step; 0 picks up to GOMAXPROCS by the
	// problem's size. Results are bit-identical for any number.
	Threads int
	// Progress, if set, is called by Solve after every ProgressEvery steps
	// (0 means 1). Each call costs an evaluation of the objective.
	Progress      func(Progress)
	ProgressEvery int
}

// ErrSettings is wrapped by errors that lie in the Settings, alone or together
// with the kind of problem, rather than in the data.
var ErrSettings = plan.ErrSettings

// maxThreads is far above any machine, and keeps a typing slip from exhausting memory.
const maxThreads = 4096

// Check reports the first value that no problem could accept.
func (s Settings) Check() error {
	_, err := s.withDefaults()
	return err
}

func (s Settings) withDefaults() (Settings, error) {
	err := errors.Join(
		checkName(s.Method, "method", Methods()...),
		checkName(s.Mixer, "mixer", gossip.Fitted, gossip.FastMix, gossip.Chebyshev, gossip.Plain, gossip.Damped),
		checkName(s.Precondition, "preconditioner", NoPreconditioner, Diagonal, Full),
		s.checkNumbers(),
	)
	if err != nil {
		return s, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	if s.MaxSteps == 0 {
		s.MaxSteps = DefaultMaxSteps
	}
	s.ProgressEvery = max(s.ProgressEvery, 1)
	return s, nil
}

func checkName[Name ~string](name Name, kind string, known ...Name) error {
	if name != "" && !slices.Contains(known, name) {
		return fmt.Errorf("unknown %s %q; leave it to the solver, or give one of %v", kind, name, known)
	}
	return nil
}

func (s Settings) checkNumbers() error {
	switch {
	case s.RoundsPerMix < 0:
		return fmt.Errorf("rounds is %d; it must be positive", s.RoundsPerMix)
	case !simd.IsFinite(s.StepSize) || s.StepSize < 0:
		return fmt.Errorf("the step size is %v; it must be finite and positive", s.StepSize)
	case !simd.IsFinite(s.Tolerance) || (s.Tolerance < 0 && s.Tolerance != NoTolerance):
		return fmt.Errorf("the tolerance is %v; it must be finite and positive", s.Tolerance)
	case s.MaxSteps < 0:
		return fmt.Errorf("the step limit is %d; it must be positive", s.MaxSteps)
	case s.Threads < 0 || s.Threads > maxThreads:
		return fmt.Errorf("threads is %d; it must be from 1 to %d", s.Threads, maxThreads)
	case s.CheckpointEvery < 0:
		return fmt.Errorf("the checkpoint interval is %v; it must be positive", s.CheckpointEvery)
	case s.ProgressEvery < 0:
		return fmt.Errorf("the progress interval is %d; it must be positive", s.ProgressEvery)
	}
	return nil
}

// facts are the settings that a resumed run must keep.
func (s Settings) facts(kind method.Kind) []checkpoint.Fact {
	return []checkpoint.Fact{
		checkpoint.NewFact("the method", kind.Name),
		checkpoint.NewFact("the mixer", cmp.Or(s.Mixer, "auto")),
		checkpoint.NewFact("the preconditioner", cmp.Or(s.Precondition, "auto")),
		checkpoint.NewFact("the rounds (0 is auto)", s.RoundsPerMix),
		checkpoint.NewFact("the step size (0 is auto)", s.StepSize),
	}
}
