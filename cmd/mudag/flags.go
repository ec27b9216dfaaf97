package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/defaults"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/model"
)

// solveOptions is the command line of solve.
type solveOptions struct {
	spec  job.Spec
	table tableFlags
	site  siteFlags

	// settings lacks the spec's threads, and the tolerance, whose zero means
	// something else to the solver.
	settings     algo.Settings
	tolerance    float64
	hasTolerance bool

	tracePath string
	plotPath  string
	modelPath string
	json      bool
}

// tableFlags are the words behind some of dataset.Options.
type tableFlags struct{ header, missing string }

func (t *tableFlags) declare(flags *pflag.FlagSet, dropping string) {
	flags.StringVar(&t.header, "header", "auto", "whether a table has a header, by `NAME`: auto, yes or no")
	flags.StringVar(&t.missing, "missing", "error", "the `RULE` for a table's missing cell: error, or drop to "+dropping)
}

func (t tableFlags) apply(read *dataset.Options) error {
	if read.DropMissing = t.missing == "drop"; t.header != "auto" {
		read.Header = new(t.header == "yes")
	}
	return cmp.Or(checkChoice("header", t.header, "auto", "yes", "no"), checkChoice("missing", t.missing, "error", "drop"))
}

// declareProblem declares the flags that solve and compare share.
func (o *solveOptions) declareProblem(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&o.spec.Read.Label, "label", "", "a table's label `COLUMN`, by name or position from 1 (default: the last)")
	flags.StringSliceVar(&o.spec.Read.Ignore, "ignore", nil, "a table's `COLUMNS` to leave out, separated by commas")
	flags.StringSliceVar(&o.spec.Read.Categorical, "categorical", nil, "a table's `COLUMNS` of codes to fit as categories, as text columns are")
	flags.StringVar(&o.spec.Read.WeightColumn, "weight-column", "", "a table's `COLUMN` of row weights")
	flags.StringSliceVar(&o.spec.Read.OffsetColumns, "offset-column", nil, "a table's `COLUMN` to add to the margin, such as the log of an exposure;\nfor the multinomial loss one for each class, separated by commas")
	o.table.declare(flags, "leave the row out")
	flags.StringVar(&o.spec.Positive, "positive", "", "fit this `LABEL` against all others (default: the larger of two)")
	flags.BoolVar(&o.spec.Balance, "balance", false, "give each class the same total weight")

	flags.StringVar((*string)(&o.spec.Loss), "loss", string(objective.Logistic), "the loss, by `NAME`: "+spell.Choices(family.Names()))
	flags.Float64Var(&o.spec.L2, "l2", defaults.L2, "ridge weight σ, which adds (σ/2)·‖x‖²")
	flags.StringVar(&o.spec.AgentL2Path, "agent-l2", "", "a `FILE` with one σ for each agent, in place of --l2")
	flags.Float64Var(&o.spec.L1, "l1", 0, "lasso weight γ, which adds γ·‖x‖₁ (default 0)")
	flags.BoolVar(&o.spec.Intercept, "intercept", false, "fit an intercept, which is never penalised")

	flags.IntVar(&o.spec.Agents, "agents", 0, "deal the rows out to `N` agents\n(default: the graph's size, else 100, or fewer for small data)")
	flags.StringVar((*string)(&o.spec.Split), "split", "contiguous", "deal them by `RULE`: contiguous, shuffle, by-label or dirichlet:α")
	flags.StringVar(&o.spec.Read.AgentColumn, "agent-column", "", "a table's `COLUMN` that names each row's agent, in place of --split")
	flags.StringVar(&o.spec.Graph, "graph", defaults.Graph, "a graph file or a `SPEC`: ring, path, grid[:RxC], torus[:RxC],\nstar, complete, exponential, barbell or random[:P]")
	declareWeights(flags, &o.spec.Weights)
	declareFaults(flags, &o.spec.Faults)
	flags.Uint64Var(&o.spec.Seed, "seed", defaults.Seed, "seed `S` of a random graph or split, of failing links, and of the sample")
}

func (o *solveOptions) declare(flags *pflag.FlagSet) {
	o.declareProblem(flags)
	s := &o.settings
	flags.StringVar((*string)(&s.Method), "method", "auto", fmt.Sprintf("the method, by `NAME`: auto (mudag, or proxmudag with --l1) or one of\n%v", algo.Methods()))
	flags.StringVar((*string)(&s.Mixer), "mixer", "auto", "the mixer, by `NAME`: auto, fitted, fastmix, chebyshev or plain;\nor damped, for links that fail or are narrow")
	flags.IntVar(&s.RoundsPerMix, "rounds", 0, "`K` rounds of communication in a mix (default: automatic)")
	flags.Float64Var(&s.StepSize, "step", 0, "step size η (default: automatic)")
	flags.StringVar((*string)(&s.Precondition), "precondition", "auto", "the preconditioner, by `NAME`: auto, none, diagonal or full;\nwith any but auto, mudag and proxmudag take no Newton steps")

	flags.Float64Var(&o.tolerance, "tol", algo.DefaultTolerance, "stop within `T` of the optimal objective; 0 runs exactly --max-steps steps;\nfor the squared and Poisson losses the default follows the labels' scale")
	flags.IntVar(&s.MaxSteps, "max-steps", algo.DefaultMaxSteps, "stop after `N` steps")
	flags.IntVar(&o.spec.Threads, "threads", 0, "use `N` threads (default 0: automatic)")

	flags.BoolVar(&s.Summary, "summary", false, "report standard errors, tests, 95% intervals, deviance and AIC;\n--l2 is then 0 unless it is given")
	flags.StringVar(&o.tracePath, "trace", "", "write a CSV row to `FILE` after each step")
	flags.StringVar(&o.plotPath, "plot", "", "draw h − h* in a .png, .svg or .pdf `FILE`")
	flags.StringVar(&o.modelPath, "model", "", "write the fitted model to `FILE`")
	flags.StringVar((*string)(&o.spec.ModelFormat), "model-format", string(model.JSON), "the model's format, by `NAME`: json or liblinear")
	flags.StringVar(&s.Checkpoint, "checkpoint", "", "save the run to `FILE` at intervals, on a signal and at the end")
	flags.DurationVar(&s.CheckpointEvery, "checkpoint-every", 0, "that interval, as a `TIME` such as 30s or 5m\n(default: a second, or longer to keep within 5% of the run)")
	flags.StringVar(&s.Resume, "resume", "", "go on from the checkpoint in `FILE`")
	flags.BoolVar(&o.json, "json", false, "print one JSON object, with the solution x, in place of the report")
	o.site.declare(flags)
}

func (o *solveOptions) takeData(args []string) error {
	if len(args) == 1 {
		if o.spec.DataPath = args[0]; o.spec.DataPath == "" {
			return exit.Usagef("DATA is empty; leave it out to use the built-in sample")
		}
	}
	return nil
}

func declareWeights(flags *pflag.FlagSet, weights *gossip.Weights) {
	flags.StringVar((*string)(weights), "weights", string(gossip.Laplacian), "the edge weights, by `NAME`: laplacian or metropolis")
}

func checkWeights(weights gossip.Weights) error {
	return checkChoice("weights", weights, gossip.Laplacian, gossip.Metropolis)
}

// check refuses whatever is wrong whichever files are named.
func (o *solveOptions) check(flags *pflag.FlagSet) error {
	o.hasTolerance = flags.Changed("tol")
	if o.settings.Summary && !flags.Changed("l2") {
		o.spec.L2 = 0
	}
	for _, pair := range [][2]string{{"l2", "agent-l2"}, {"split", "agent-column"}} {
		if flags.Changed(pair[0]) && flags.Changed(pair[1]) {
			return exit.Usagef("give --%s or --%s, not both", pair[0], pair[1])
		}
	}
	switch {
	case flags.Changed("model-format") && !flags.Changed("model"):
		return exit.Usagef("--model-format needs --model FILE")
	case o.settings.Summary && o.spec.L1 > 0:
		return exit.Usagef("--summary cannot take --l1: the lasso chooses its columns from the data, so the usual standard errors would be false")
	case flags.Changed("checkpoint-every") && !flags.Changed("checkpoint"):
		return exit.Usagef("--checkpoint-every needs --checkpoint FILE")
	case o.spec.DataPath == "" && slices.ContainsFunc([]string{"label", "ignore", "categorical", "header", "missing", "agent-column", "weight-column", "offset-column"}, flags.Changed):
		return exit.Usagef("--categorical, --header, --missing, --label, --ignore, --weight-column, --offset-column and --agent-column need a table as DATA")
	}
	if err := o.spec.Split.Check(); err != nil {
		return exit.Usage(err)
	}
	return cmp.Or(
		checkNotEmpty(flags),
		o.checkFaults(flags),
		o.checkSite(flags),
		o.table.apply(&o.spec.Read),
		o.checkNumbers(flags),
		checkChoice("loss", string(o.spec.Loss), family.Names()...),
		o.checkAgainstLoss(),
		checkWeights(o.spec.Weights),
		checkChoice("model-format", o.spec.ModelFormat, model.JSON, model.LIBLINEAR),
		o.solverSettings().Check(),
	)
}

func (o *solveOptions) checkAgainstLoss() error {
	loss, err := family.Named(string(o.spec.Loss))
	switch offsets := len(o.spec.Read.OffsetColumns); {
	case err != nil:
		return exit.Usage(err)
	case o.spec.Positive != "" && loss.Classes() == family.Many:
		return exit.Usagef("--positive is for the %s loss; the %s loss fits every class", job.LossesWith(2), loss.Name())
	case o.spec.Positive != "" && loss.Classes() != 2:
		return exit.Usagef("--positive is for the %s loss", job.LossesWith(2))
	case o.spec.Balance && loss.Classes() == 0:
		return exit.Usagef("--balance needs classes, which the %s loss does not have; it is for the %s loss", loss.Name(), job.LossesWith(2, family.Many))
	case offsets > 1 && loss.Classes() != family.Many:
		return exit.Usagef("--offset-column names %d columns, but the %s loss takes one", offsets, loss.Name())
	}
	return nil
}

// checkNotEmpty keeps an unset shell variable from selecting a default.
func checkNotEmpty(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		// An empty list of columns to ignore or the like is harmless, but not one of offsets.
		if text := flag.Value.String(); err == nil && (text == "" || text == "[]" && flag.Name == "offset-column") {
			err = exit.Usagef("--%s is empty", flag.Name)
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
		{"l2", o.spec.L2, true},
		{"l1", o.spec.L1, true},
		{"tol", o.tolerance, true},
		{"threads", float64(o.spec.Threads), true},
		{"agents", float64(o.spec.Agents), false},
		{"rounds", float64(o.settings.RoundsPerMix), false},
		{"step", o.settings.StepSize, false},
		{"max-steps", float64(o.settings.MaxSteps), false},
	} {
		var want string
		switch {
		case !flags.Changed(rule.flag):
			continue
		case !spell.IsFinite(rule.value):
			want = "finite"
		case !rule.allowZero && rule.value <= 0:
			want = "positive"
		case rule.value < 0:
			want = "zero or positive"
		default:
			continue
		}
		return exit.Usagef("--%s is %s; it must be %s", rule.flag, flags.Lookup(rule.flag).Value, want)
	}
	return nil
}

func checkChoice[Name ~string](flag string, name Name, known ...Name) error {
	if !slices.Contains(known, name) {
		return exit.Usagef("unknown --%s %q; want one of %v", flag, name, known)
	}
	return nil
}

func (o *solveOptions) solverSettings() algo.Settings {
	settings := o.settings
	settings.Threads = o.spec.Threads
	if o.hasTolerance {
		settings.Tolerance = cmp.Or(o.tolerance, algo.NoTolerance)
	}
	settings.Method, settings.Mixer, settings.Precondition = unlessAuto(settings.Method), unlessAuto(settings.Mixer), unlessAuto(settings.Precondition)
	return settings
}

func unlessAuto[Name ~string](name Name) Name {
	if name == "auto" {
		return ""
	}
	return name
}
