package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/simd"
)

// run carries out a command line, without the program's name, and returns the exit code.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand(console.Streams{In: stdin, Out: stdout, Err: stderr}, args...)
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args

	// Cobra's own errors have no type, but they all come before this hook.
	parsed := false
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		parsed = true
		if simd.ErrTier != nil {
			return exit.Usage(simd.ErrTier)
		}
		if name := command.Name(); name == "compare" || name == "paper" || name == "predict" {
			return checkAlone(name)
		}
		return nil
	}
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !parsed {
		fmt.Fprintf(stderr, "mudag: %s\nRun '%s --help' for usage.\n", strings.TrimSpace(err.Error()), command.CommandPath())
		return exit.BadUsage
	}
	return exit.Explain(stderr, err)
}

// untilCancelled abandons work that cannot be interrupted, such as a read from a
// pipe or a terminal, when ctx ends. The process is then about to exit.
func untilCancelled[Result job.Job | report.Graph | dataset.Data](ctx context.Context, work func() (*Result, error)) (*Result, error) {
	var result *Result
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

type subcommand struct {
	name  string
	build func(console.Streams) *cobra.Command
}

var subcommands = []subcommand{
	{"solve", newSolveCommand}, {"path", newPathCommand}, {"predict", newPredictCommand}, {"compare", newCompareCommand},
	{"paper", newPaperCommand}, {"graph", newGraphCommand}, {"keygen", newKeygenCommand}, {"info", newInfoCommand},
}

// newRootCommand builds only the subcommand that the arguments begin with, if they do, and so starts sooner.
func newRootCommand(std console.Streams, args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:   "mudag",
		Short: "Decentralized optimization with Mudag and ProxMudag",
		Long: `Mudag fits linear models with a network of agents, each of which sees only its
own rows. In a round of gossip, agents average their numbers with their
neighbours'. The set-up, the stopping test and Newton steps take exact sums over
all agents instead.`,
		Example: `  mudag solve                  # the built-in sample
  mudag solve a9a --l2 1e-3    # a LIBSVM file
  mudag solve train.csv --model fit.json && mudag predict fit.json test.csv
  mudag path train.csv --folds 10 --plot path.png
  mudag graph ring --agents 20
  mudag info`,
		Version:           buildVersion(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.SetOut(std.Out)
	root.SetErr(std.Err)
	wanted := subcommands
	if i := slices.IndexFunc(wanted, func(s subcommand) bool { return len(args) > 0 && s.name == args[0] }); i >= 0 {
		wanted = wanted[i : i+1]
	}
	for _, s := range wanted {
		root.AddCommand(s.build(std))
	}
	root.InitDefaultHelpCmd()
	if help, _, err := root.Find([]string{"help"}); err == nil {
		help.Example = "  mudag help solve"
	}
	return root
}
