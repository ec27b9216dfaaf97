package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/model"
)

const defaultL2 = 1e-4

// solveOptions is the command line of solve.
type solveOptions struct {
	// dataPath is empty for the built-in sample, and "-" for standard input.
	dataPath string

	read     dataset.Options
	positive string
	split    dataset.Split

	// agents is 0 unless it was given.
	agents  int
	graph   string
	weights gossip.Weights
	seed    uint64

	loss        objective.Loss
	l2, l1      float64
	agentL2Path string
	intercept   bool

	// settings lacks the tolerance, whose zero means something else to the solver.
	settings  algo.Settings
	tolerance float64

	tracePath   string
	plotPath    string
	modelPath   string
	modelFormat model.Format
	json        bool
}

// declareProblem declares the flags that solve and compare share.
func (o *solveOptions) declareProblem(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&o.read.Label, "label", "", "a table's label `COLUMN`, by name or position from 1 (default: the last)")
	flags.StringSliceVar(&o.read.Ignore, "ignore", nil, "a table's `COLUMNS` to leave out, separated by commas")
	flags.StringVar(&o.positive, "positive", "", "fit this `LABEL` against all others (default: the larger of two)")

	flags.StringVar((*string)(&o.loss), "loss", string(objective.Logistic), "the loss, by `NAME`: logistic or squared")
	flags.Float64Var(&o.l2, "l2", defaultL2, "ridge weight σ, which adds (σ/2)·‖x‖²")
	flags.StringVar(&o.agentL2Path, "agent-l2", "", "a `FILE` with one σ for each agent, in place of --l2")
	flags.Float64Var(&o.l1, "l1", 0, "lasso weight γ, which adds γ·‖x‖₁ (default 0)")
	flags.BoolVar(&o.intercept, "intercept", false, "fit an intercept, which is never penalised")

	flags.IntVar(&o.agents, "agents", 0, "deal the rows out to `M` agents\n(default: the graph's size, else 100, or fewer for small data)")
	flags.StringVar((*string)(&o.split), "split", "contiguous", "deal them by `RULE`: contiguous, shuffle, by-label or dirichlet:α")
	flags.StringVar(&o.read.AgentColumn, "agent-column", "", "a table's `COLUMN` that names each row's agent, in place of --split")
	flags.StringVar(&o.graph, "graph", "random", "a graph file or a `SPEC`: ring, path, grid[:RxC], torus[:RxC],\nstar, complete, exponential, barbell or random[:P]")
	declareWeights(flags, &o.weights)
	flags.Uint64Var(&o.seed, "seed", 1, "seed `S` of a random graph or split, and of the sample")
}

func (o *solveOptions) declare(flags *pflag.FlagSet) {
	o.declareProblem(flags)
	s := &o.settings
	flags.StringVar((*string)(&s.Method), "method", "auto", fmt.Sprintf("the method, by `NAME`: auto or one of\n%v", algo.Methods()))
	flags.StringVar((*string)(&s.Mixer), "mixer", "auto", "the mixer, by `NAME`: auto, fitted, fastmix, chebyshev or plain")
	flags.IntVar(&s.RoundsPerMix, "rounds", 0, "`K` rounds of communication in a mix (default: automatic)")
	flags.Float64Var(&s.StepSize, "step", 0, "step size η (default: automatic)")
	flags.StringVar((*string)(&s.Precondition), "precondition", "auto", "the preconditioner, by `NAME`: auto, none, diagonal or full")

	flags.Float64Var(&o.tolerance, "tol", algo.DefaultTolerance, "stop within `T` of the optimal objective;\n0 runs exactly --max-steps steps")
	flags.IntVar(&s.MaxSteps, "max-steps", algo.DefaultMaxSteps, "stop after `N` steps")
	flags.IntVar(&s.Threads, "threads", 0, "use `N` threads (default 0: automatic)")

	flags.StringVar(&o.tracePath, "trace", "", "write a CSV row to `FILE` after each step")
	flags.StringVar(&o.plotPath, "plot", "", "draw h − h* in a .png, .svg or .pdf `FILE`")
	flags.StringVar(&o.modelPath, "model", "", "write the fitted model to `FILE`")
	flags.StringVar((*string)(&o.modelFormat), "model-format", string(model.JSON), "the model's format, by `NAME`: json or liblinear")
	flags.StringVar(&s.Checkpoint, "checkpoint", "", "save the run to `FILE` at intervals, on a signal and at the end")
	flags.DurationVar(&s.CheckpointEvery, "checkpoint-every", 0, "that interval, as a `TIME` such as 30s or 5m\n(default: a second, or longer to keep within 5% of the run)")
	flags.StringVar(&s.Resume, "resume", "", "go on from the checkpoint in `FILE`")
	flags.BoolVar(&o.json, "json", false, "print one JSON object, with the solution x, in place of the report")
}

func (o *solveOptions) takeData(args []string) error {
	if len(args) == 1 {
		if o.dataPath = args[0]; o.dataPath == "" {
			return usagef("DATA is empty; leave it out to use the built-in sample")
		}
	}
	return nil
}

// inputs lists the paths that no output may overwrite.
func (o *solveOptions) inputs(ranks int) []string {
	paths := []string{o.graph, o.agentL2Path}
	for rank := range ranks {
		paths = append(paths, strings.ReplaceAll(o.dataPath, "{rank}", fmt.Sprint(rank)))
	}
	return paths
}

func declareWeights(flags *pflag.FlagSet, weights *gossip.Weights) {
	flags.StringVar((*string)(weights), "weights", string(gossip.Laplacian), "the edge weights, by `NAME`: laplacian or metropolis")
}

func checkWeights(weights gossip.Weights) error {
	return checkChoice("weights", weights, gossip.Laplacian, gossip.Metropolis)
}

// check refuses whatever is wrong whichever files are named.
func (o *solveOptions) check(flags *pflag.FlagSet) error {
	for _, pair := range [][2]string{{"l2", "agent-l2"}, {"split", "agent-column"}} {
		if flags.Changed(pair[0]) && flags.Changed(pair[1]) {
			return usagef("give --%s or --%s, not both", pair[0], pair[1])
		}
	}
	switch {
	case flags.Changed("model-format") && !flags.Changed("model"):
		return usagef("--model-format needs --model FILE")
	case flags.Changed("checkpoint-every") && !flags.Changed("checkpoint"):
		return usagef("--checkpoint-every needs --checkpoint FILE")
	case flags.Changed("positive") && o.loss == objective.Squared:
		return usagef("--positive is for the logistic loss")
	case o.dataPath == "" && (flags.Changed("label") || flags.Changed("ignore") || flags.Changed("agent-column")):
		return usagef("--label, --ignore and --agent-column need a table as DATA")
	}
	if err := o.split.Check(); err != nil {
		return usageError{err}
	}
	return cmp.Or(
		checkNotEmpty(flags),
		o.checkNumbers(flags),
		checkChoice("loss", o.loss, objective.Logistic, objective.Squared),
		checkWeights(o.weights),
		checkChoice("model-format", o.modelFormat, model.JSON, model.LIBLINEAR),
		o.solverSettings().Check(),
	)
}

// checkNotEmpty keeps an unset shell variable from selecting a default.
func checkNotEmpty(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		if err == nil && flag.Value.String() == "" {
			err = usagef("--%s is empty", flag.Name)
		}
	})
	return err
}

func (o *solveOptions) checkNumbers(flags *pflag.FlagSet) error {
	for _, rule := range []struct {
		flag      string
		value     float64
		allowZero bool
	}{
		{"l2", o.l2, true},
		{"l1", o.l1, true},
		{"tol", o.tolerance, true},
		{"threads", float64(o.settings.Threads), true},
		{"agents", float64(o.agents), false},
		{"rounds", float64(o.settings.RoundsPerMix), false},
		{"step", o.settings.StepSize, false},
		{"max-steps", float64(o.settings.MaxSteps), false},
	} {
		var want string
		switch {
		case !flags.Changed(rule.flag):
			continue
		case !isFinite(rule.value):
			want = "finite"
		case !rule.allowZero && rule.value <= 0:
			want = "positive"
		case rule.value < 0:
			want = "zero or positive"
		default:
			continue
		}
		return usagef("--%s is %s; it must be %s", rule.flag, flags.Lookup(rule.flag).Value, want)
	}
	return nil
}

func checkChoice[Name ~string](flag string, name Name, known ...Name) error {
	if !slices.Contains(known, name) {
		return usagef("unknown --%s %q; want one of %v", flag, name, known)
	}
	return nil
}

func (o *solveOptions) solverSettings() algo.Settings {
	settings := o.settings
	settings.Tolerance = cmp.Or(o.tolerance, algo.NoTolerance)
	settings.Method, settings.Mixer, settings.Precondition = unlessAuto(settings.Method), unlessAuto(settings.Mixer), unlessAuto(settings.Precondition)
	return settings
}

func unlessAuto[Name ~string](name Name) Name {
	if name == "auto" {
		return ""
	}
	return name
}
