package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/mudag-go/mudag/bench/internal/workload"
)

// A scalingCase is a generated problem. The first of a family is its base.
type scalingCase struct {
	family, change string
	shape          workload.Shape
	agents         int
}

func (c scalingCase) name() string { return "scaling/" + c.family + "/" + c.change }

func scalingCases() []scalingCase {
	binary := workload.Shape{Rows: 32_500, Cols: 123, Density: 0.113, Skew: 0.7, Binary: true}
	realSparse := workload.Shape{Rows: 32_500, Cols: 150, Density: 0.1}
	dense := workload.Shape{Rows: 10_000, Cols: 128, Density: 1}
	tall := func(s workload.Shape) workload.Shape {
		s.Rows *= 10
		return s
	}
	wide := binary
	wide.Cols *= 10
	// With no more entries than the base, the m × d arrays outweigh the data.
	thin := wide
	thin.Density /= 10
	const m = workload.Agents
	return []scalingCase{
		{"binary", "base", binary, m},
		{"binary", "10x-rows", tall(binary), m},
		{"binary", "10x-features", wide, m},
		{"binary", "10x-features-same-entries", thin, m},
		{"binary", "10x-agents", binary, 10 * m},
		{"binary", "10000-agents", tall(binary), 10_000},
		{"sparse", "base", realSparse, m},
		{"sparse", "10x-rows", tall(realSparse), m},
		{"dense", "base", dense, m},
		{"dense", "10x-rows", tall(dense), m},
	}
}

// A scalingOutcome is what a case's children found.
type scalingOutcome struct {
	scalingCase
	entries         int
	fixed, defaults reading
}

// allowance is three times the data as CSR, and ten m × d arrays, in bytes.
func (o scalingOutcome) allowance() int64 {
	csr := 12*int64(o.entries) + 8*int64(o.shape.Rows)
	return 3*csr + 10*8*int64(o.agents)*int64(o.shape.Cols)
}

// compareScaling is the section on how time and memory grow with the problem.
func compareScaling(ctx context.Context, s *suite) ([]table, error) {
	cases := slices.DeleteFunc(scalingCases(), func(c scalingCase) bool { return !s.only.MatchString(c.name()) })
	if len(cases) == 0 {
		return nil, nil
	}
	idle, err := probe{}.inChild(ctx)
	if err != nil {
		return nil, err
	}
	outcomes := make([]scalingOutcome, len(cases))
	for i, c := range cases {
		fmt.Fprintln(s.progress, c.name())
		if outcomes[i], err = c.measure(ctx, filepath.Join(s.tempDir, "scaling.svm")); err != nil {
			return nil, fmt.Errorf("%s: %w", c.name(), err)
		}
	}
	if idle.PeakBytes == 0 {
		fmt.Fprintln(s.progress, "peak memory is left out: it is measured on Linux only")
		return []table{stepTimeTable(outcomes)}, nil
	}
	return []table{stepTimeTable(outcomes), memoryTable(outcomes, idle.PeakBytes)}, nil
}

func (c scalingCase) measure(ctx context.Context, path string) (o scalingOutcome, err error) {
	data, err := c.shape.Generate()
	if err != nil {
		return o, err
	}
	o.scalingCase, o.entries = c, data.X.NNZ()
	if err := workload.WriteLIBSVM(path, data); err != nil {
		return o, err
	}
	if o.fixed, err = (probe{Path: path, Agents: c.agents, Fixed: true}).worstMemoryBestTime(ctx); err != nil {
		return o, err
	}
	o.defaults, err = probe{Path: path, Agents: c.agents}.worstMemoryBestTime(ctx)
	return o, err
}

// worstMemoryBestTime repeats p, since the peak depends on when the collector runs.
func (p probe) worstMemoryBestTime(ctx context.Context) (reading, error) {
	kept := reading{StepSeconds: math.Inf(1)}
	for range minTrials {
		r, err := p.inChild(ctx)
		if err != nil {
			return reading{}, err
		}
		r.PeakBytes, r.StepSeconds = max(r.PeakBytes, kept.PeakBytes), min(r.StepSeconds, kept.StepSeconds)
		kept = r
	}
	return kept, nil
}

func stepTimeTable(outcomes []scalingOutcome) table {
	t := table{
		title: "Scaling: time",
		note: fmt.Sprintf("A Mudag step on one thread, with K = %d and no preconditioner, on a random graph of mean degree %d. "+
			"The graph's time includes finding λ₂.", workload.Rounds, meanDegree),
		header: []string{"Row", "Rows", "Features", "Entries", "Agents", "λ₂", "Graph, ms", "Step, µs", "Over base"},
	}
	bases := map[string]float64{}
	for _, o := range outcomes {
		if o.change == "base" {
			bases[o.family] = o.fixed.StepSeconds
		}
		growth := "-"
		if base, ran := bases[o.family]; ran {
			growth = fmt.Sprintf("%.1f×", o.fixed.StepSeconds/base)
		}
		t.add(o.name(), fmt.Sprint(o.shape.Rows), fmt.Sprint(o.shape.Cols), fmt.Sprint(o.entries), fmt.Sprint(o.agents),
			fmt.Sprintf("%.4f", 1-o.fixed.Gap), fmt.Sprintf("%.1f", 1e3*o.fixed.GraphSeconds), microseconds(o.fixed.StepSeconds), growth)
	}
	return t
}

func memoryTable(outcomes []scalingOutcome, idleBytes int64) table {
	megabytes := func(bytes int64) string { return fmt.Sprintf("%.1f", float64(bytes)/1e6) }
	t := table{
		title: "Scaling: memory",
		note: fmt.Sprintf("Peak resident MB of a process that loads the file and takes up to %d steps, above an idle one's %s; the worst of %d. "+
			"The allowance is 3× the data as CSR (12 bytes an entry and 8 a row) plus ten m × d arrays.", probeSteps, megabytes(idleBytes), minTrials),
		header: []string{"Row", "Allowance", fmt.Sprintf("K = %d", workload.Rounds), "Verdict", "Defaults", "Verdict", "Defaults' run"},
	}
	for _, o := range outcomes {
		cells := []string{o.name(), megabytes(o.allowance())}
		for _, r := range []reading{o.fixed, o.defaults} {
			used := r.PeakBytes - idleBytes
			cells = append(cells, megabytes(used), metOrMissed(used <= o.allowance()))
		}
		t.add(append(cells, fmt.Sprintf("%d steps, preconditioner %s", o.defaults.Steps, o.defaults.Precondition))...)
	}
	return t
}
