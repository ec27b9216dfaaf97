package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/sites"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/internal/ranks"
)

func newKeygenCommand(std console.Streams) *cobra.Command {
	return &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a site's key, for a fit together with other sites",
		Long: `Keygen writes a new private key to FILE, which only its owner can read, and prints
the public key. That goes into the file that all sites give to --sites.`,
		Example: "  mudag keygen west.key",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if args[0] == "" || std.At(args[0]) != nil {
				return exit.Usagef("the private key needs a FILE of its own")
			}
			public, err := sites.GenerateKey(args[0])
			if err == nil {
				_, err = fmt.Fprintln(std.Out, public)
			}
			return err
		},
	}
}

// siteFlags make a process one of several sites.
type siteFlags struct {
	sites.Options
	logPath string
}

func (s *siteFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&s.SitesFile, "sites", "", "fit together with the sites in `FILE`, each with DATA of its own")
	flags.StringVar(&s.KeyFile, "key", "", "this site's private key, in a `FILE` from mudag keygen")
	flags.StringVar(&s.Listen, "listen", "", "the `ADDRESS` to bind, if that is not this site's address")
	flags.DurationVar(&s.Wait, "wait", sites.DefaultWait, "wait this `TIME` for a site that is missing")
	flags.IntVar(&s.MinRows, "min-rows", cluster.DefaultMinRows, "refuse to join the sites with fewer than `N` rows")
	flags.StringVar(&s.logPath, "send-log", "", "add a line to `FILE` for all that this site sends")
}

func (o *solveOptions) checkSite(flags *pflag.FlagSet) error {
	if !flags.Changed("sites") {
		for _, name := range []string{"key", "listen", "wait", "min-rows", "send-log"} {
			if flags.Changed(name) {
				return exit.Usagef("--%s needs --sites FILE", name)
			}
		}
		return nil
	}
	for _, name := range []string{"agents", "graph", "split", "agent-column", "agent-l2"} {
		if flags.Changed(name) {
			return exit.Usagef("--%s cannot go with --sites: each site is one agent with its own rows, and their links are the graph", name)
		}
	}
	switch o.spec.Graph = o.site.SitesFile; {
	case !flags.Changed("key"):
		return exit.Usagef("--sites needs --key FILE, which mudag keygen writes")
	case o.spec.DataPath == "" || o.spec.DataPath == "-":
		return exit.Usagef("--sites needs this site's own file as DATA, and cannot take the built-in sample or standard input")
	case strings.Contains(o.spec.DataPath, "{rank}"):
		return exit.Usagef("--sites needs this site's own file as DATA; {rank} is for mpirun")
	case ranks.IsOneOfMany():
		return exit.Usagef("--sites cannot run under mpirun: a site is one process")
	case o.site.Wait <= 0:
		return exit.Usagef("--wait is %v; it must be positive", o.site.Wait)
	case o.site.MinRows < 1:
		return exit.Usagef("--min-rows is %d; it must be positive", o.site.MinRows)
	}
	return nil
}

// atSite makes a new attempt whenever a site restarts. Only the last one's warnings, report and files appear.
func (o *solveOptions) atSite(ctx context.Context, std console.Streams, f task) (err error) {
	options, voice := o.site.Options, &siteVoice{stderr: std.Err}
	var closeLog func() error
	if options.SendLog, closeLog, err = o.paths(1).OpenSendLog(std, o.json); err != nil {
		return err
	}
	options.Notice, std.Held = voice.notice, &voice.warnings
	var files output.Files
	var deliver delivery
	defer files.Discard()
	err = sites.Run(ctx, options, func(c *cluster.Cluster) (err error) {
		if voice.fault != nil {
			return voice.fault
		}
		files.Discard()
		files = output.Files{}
		voice.warnings.Reset()
		deliver, err = o.attempt(ctx, c, std, f, &files)
		// Without the other sites there is no answer, and the cause is all there is to report.
		if lost := ranks.Unwrap(c).Err(); lost != nil && !errors.Is(err, errAbandoned) && (err == nil || errors.Is(err, algo.ErrNotConverged)) {
			deliver, err = nil, lost
		}
		if err != nil && !errors.Is(ranks.Unwrap(c).Err(), sites.ErrRestart) {
			voice.explain(err) // Run would first take its time to tell the others.
		}
		return err
	})
	if voice.fault != nil {
		return cmp.Or(error(voice.code), closeLog())
	}
	if _, _ = voice.warnings.WriteTo(std.Err); deliver != nil {
		err = cmp.Or(err, deliver())
	}
	return cmp.Or(err, closeLog())
}

// A siteVoice orders what a site says on standard error, so that a fault has the last word.
type siteVoice struct {
	mutex    sync.Mutex
	stderr   io.Writer
	warnings bytes.Buffer
	fault    error
	code     exit.Explained
}

func (v *siteVoice) notice(text string) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.fault == nil {
		fmt.Fprintln(v.stderr, "mudag:", text)
	}
}

func (v *siteVoice) explain(fault error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	_, _ = v.warnings.WriteTo(v.stderr)
	v.fault, v.code = fault, exit.Explained(exit.Explain(v.stderr, fault))
}
