package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/internal/ranks"
)

// A task is the part of solve or path that is its own. The rest is the same alone, under MPI and among sites.
type task struct {
	// work is what the ranks do together. It leaves nothing behind but checkpoints, as sites may do it again.
	work func(context.Context, *job.Job, *output.Files, console.Streams) (delivery, error)
	// reportUnstarted gives a script its JSON object when there is no answer to show.
	reportUnstarted func(stdout io.Writer, ranks int) error
}

// A delivery writes the files and the report, with no other rank, and says how the command ends.
type delivery func() error

// errAbandoned marks a rank that stopped waiting for work still under way. It
// must not speak to the others again; the launcher ends them when it exits.
var errAbandoned = errors.New("cancelled before the solver started")

func (o *solveOptions) run(ctx context.Context, std console.Streams, f task) error {
	if o.site.SitesFile != "" {
		return o.atSite(ctx, std, f)
	}
	return o.onAllRanks(ctx, std, f)
}

// attempt opens the files, reads the problem and works on it.
func (o *solveOptions) attempt(ctx context.Context, c *cluster.Cluster, std console.Streams, f task, files *output.Files) (delivery, error) {
	group := ranks.Unwrap(c)
	if c.Rank() == 0 || group.AreSites() {
		if err := files.Open(o.paths(c.Ranks()), std, o.json); err != nil {
			return nil, group.Agree(err)
		}
	}
	load := func() (*job.Job, error) {
		j, err := o.spec.Load(c, std)
		return j, group.Agree(err)
	}
	var j *job.Job
	var err error
	if group.AreSites() {
		j, err = load() // The context ends a site's waits.
	} else {
		j, err = untilCancelled(ctx, load)
	}
	switch {
	case err == nil:
		return f.work(ctx, j, files, std)
	case ctx.Err() == nil || !errors.Is(err, ctx.Err()):
		return nil, err
	}
	if err = nil; o.json {
		err = f.reportUnstarted(std.Out, c.Ranks())
	}
	return nil, cmp.Or(err, fmt.Errorf("%w: %w", algo.ErrNotConverged, errAbandoned))
}

func (o *solveOptions) paths(size int) output.Paths {
	return output.Paths{
		Trace: o.tracePath, Plot: o.plotPath, Model: o.modelPath, SendLog: o.site.logPath,
		Checkpoint: o.settings.Checkpoint, Resume: o.settings.Resume, Inputs: append(o.spec.Inputs(size), o.site.KeyFile),
	}
}

// share lists what states the problem, for the ranks to compare: the flags that the commands
// have in common, after some of the command's own. The library compares the solver's settings.
func (o *solveOptions) share(given *pflag.FlagSet, command string, names ...string) {
	kind := "a file"
	if o.spec.DataPath == "" {
		kind = "the built-in sample"
	} else if strings.Contains(o.spec.DataPath, "{rank}") {
		kind = "a file of its own"
	}
	// These are compared by what they lead to, since a file may lie elsewhere on each machine, and a column at each site.
	local := []string{"graph", "agent-l2"}
	if o.site.SitesFile != "" {
		local = append(local, "label", "ignore", "categorical", "weight-column", "offset-column", "header")
	}
	var defining pflag.FlagSet
	new(solveOptions).declareProblem(&defining)
	defining.VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })

	o.spec.Shared = []ranks.Setting{{Name: "the command", Value: command}, {Name: "their data", Value: kind}}
	for _, name := range names {
		if !slices.Contains(local, name) {
			o.spec.Shared = append(o.spec.Shared, ranks.Setting{Name: "--" + name, Value: given.Lookup(name).Value.String()})
		}
	}
}
