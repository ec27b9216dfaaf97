package main

import (
	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
)

func declareFaults(flags *pflag.FlagSet, f *job.Faults) {
	declareDirected(flags, &f.Directed)
	flags.Float64Var(&f.LinkFailure, "link-failure", 0, "model links that are each down in a round with probability `P` (default 0)")
	flags.IntVar(&f.Bits, "bits", job.WholeBits, "model messages of `B` bits a number; the answer is exact all the same")
}

func declareDirected(flags *pflag.FlagSet, isDirected *bool) {
	flags.BoolVar(isDirected, "directed", false, "links run one way: in a file, from an edge's first node to its second;\na SPEC is then ring, torus, exponential or random")
}

func checkDirected(flags *pflag.FlagSet, spec *job.Spec) error {
	if spec.Directed && flags.Changed("weights") {
		return exit.Usagef("--weights cannot go with --directed: a sender splits its vector evenly between itself and its receivers")
	}
	return nil
}

// checkFaults leaves it to the solver to say which methods can take them.
func (o *solveOptions) checkFaults(flags *pflag.FlagSet) error {
	switch f, mixer := o.spec.Faults, unlessAuto(o.settings.Mixer); {
	case !(f.LinkFailure >= 0 && f.LinkFailure < 1):
		return exit.Usagef("--link-failure is %v; it must be a probability, at least 0 and below 1", f.LinkFailure)
	case f.Bits < 1 || f.Bits > job.WholeBits:
		return exit.Usagef("--bits is %d; it must be from 1 to %d", f.Bits, job.WholeBits)
	case f.Flag() != "" && flags.Changed("sites"):
		return exit.Usagef("%s cannot go with --sites: it models a fault, and the links between sites are real", f.Flag())
	case f.Directed && f.LinkFailure > 0:
		return exit.Usagef("--link-failure cannot go with --directed: a sender would not learn that its share was lost")
	case f.Directed && mixer != "" && mixer != gossip.Plain:
		return exit.Usagef("--mixer %.40s cannot go with --directed, which takes only the %s mixer", mixer, gossip.Plain)
	case mixer == gossip.Damped && f.Flag() == "":
		return exit.Usagef("--mixer %s is for links that fail or are narrow; give --link-failure or --bits", mixer)
	}
	return checkDirected(flags, &o.spec)
}
