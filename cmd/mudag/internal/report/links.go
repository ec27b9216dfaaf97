package report

import (
	"fmt"
	"strings"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// Links is job.Faults with JSON keys.
type Links struct {
	LinkFailure Number `json:"link_failure"`
	Bits        int    `json:"bits"`
	Directed    bool   `json:"directed"`
}

func linksOf(spec *job.Spec) Links { return Links{Number(spec.LinkFailure), spec.Bits, spec.Directed} }

func (t *table) addLinks(spec *job.Spec) {
	var faults []string
	if spec.Directed {
		faults = append(faults, "each runs one way")
	}
	if spec.LinkFailure > 0 {
		faults = append(faults, fmt.Sprintf("each is down in a round with probability %g (seed %d)", spec.LinkFailure, spec.Seed))
	}
	if spec.IsNarrow() {
		faults = append(faults, spell.Count(spec.Bits, "bit")+" a number")
	}
	if faults != nil {
		t.add("links", "modelled: %s", strings.Join(faults, "; "))
	}
}

const sumsAreReliable = "these are modelled as reliable, both ways and with whole numbers"

// addSums owns up to what a run on bad links did not send over them.
func (t *table) addSums(r Solve, spec *job.Spec) {
	if spec.Flag() == "" {
		return
	}
	add := func(count int, where, why string) {
		if count > 0 {
			t.add("", "%d in the %s, for %s", count, where, why)
		}
	}
	if r.Averages == 0 {
		t.add("exact sums", "none in the steps")
	} else {
		t.add("exact sums", "%d in the steps", r.Averages)
	}
	measured := "the problem's constants"
	if r.Precondition != algo.NoPreconditioner {
		measured += ", the preconditioner and the first gradient"
	}
	add(r.Setup.Averages, "set-up", measured)
	add(r.Stopping.Averages, "stopping tests", "the error's bound and the agents' mean, which may steer the run")
	if r.Summary != nil {
		add(r.Summary.Cost.Averages, "summary", "its Hessian and deviances")
	}
	t.add("", sumsAreReliable)
}

func (t *table) addPathSums(r Path) {
	if r.job.Spec.Flag() != "" {
		t.add("exact sums", "%d in the fits' set-up and stopping tests; %s", r.Averages, sumsAreReliable)
	}
}
