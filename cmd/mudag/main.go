// Command mudag fits linear models with a network of agents, each of which sees
// only its own rows. Agents gossip with their neighbours; the set-up, the stopping
// test and Newton steps take exact sums over all of them. Run "mudag --help" for
// its commands; docs/command.md is the reference.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	// On Windows, cobra would otherwise list all processes to look for Explorer.
	cobra.MousetrapHelpText = ""
	delayFirstCollection()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks the run to stop; the second has its usual effect.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
