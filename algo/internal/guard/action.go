package guard

// Setting is what the guard is told of the plan.
type Setting struct {
	CanRaiseRounds, CanShortenStep bool
	// StepIsProven says that the step would be safe with exact averaging.
	StepIsProven bool
	// HasShortenedInDoubt says that the step has been shortened, on a problem whose
	// convexity and gradient nobody vouches for.
	HasShortenedInDoubt bool
	// Converges says that the rule is known to reach the optimum, and KeepsAgreement
	// that its agents stay close on the way. Some rivals' do not, by design.
	Converges, KeepsAgreement bool
	// IsBiased says that the rule comes to rest short of the optimum, with its agents apart.
	IsBiased bool
	// Stops is false for a run without a tolerance.
	Stops bool
	// Smoothness and the metric's Weights give a point its size in the units of h.
	Smoothness float64
	Weights    []float64
}

// Remedy is a change to the run.
type Remedy int

// The remedies.
const (
	None Remedy = iota
	RaiseRounds
	ShortenStep
	// Reseed starts the rule again from the agents' mean.
	Reseed
	// Abandon ends a run that diverges, and Rest one that rounding holds back.
	Abandon
	Rest
	// FallShort ends a run that has gone as far as its rule can.
	FallShort
)

// Action is what the guard asks for. The zero one is to go on.
type Action struct {
	Remedy Remedy
	Cause  string
	// GoBack asks for a new start from the best point.
	GoBack bool
	// A Suspicion is a trouble that a metric built for other margins could have caused.
	// If mending the metric is called for, that takes the Remedy's place.
	Suspicion string
	// IsAtRest asks for a last stopping test before the Remedy.
	IsAtRest bool
}
