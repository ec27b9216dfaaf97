package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/mudag-go/mudag/algo"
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
	wide := func(s workload.Shape) workload.Shape {
		s.Cols *= 10
		return s
	}
	// With no more entries than the base, the m × d arrays outweigh the data.
	thin := wide(binary)
	thin.Density /= 10
	const m = workload.Agents
	tenfold := func(family string, base workload.Shape) []scalingCase {
		return []scalingCase{{family, "base", base, m}, {family, "10x-rows", tall(base), m}, {family, "10x-features", wide(base), m}, {family, "10x-agents", base, 10 * m}}
	}
	return slices.Concat(
		tenfold("binary", binary),
		[]scalingCase{{"binary", "10x-features-same-entries", thin, m}, {"binary", "10000-agents", tall(binary), 10_000}},
		tenfold("sparse", realSparse), tenfold("dense", dense))
}

// A scalingOutcome is what a case's children found.
type scalingOutcome struct {
	scalingCase
	entries                 int
	fixed, defaults, newton reading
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
		return []table{timeTable(outcomes)}, nil
	}
	return []table{timeTable(outcomes), memoryTable(outcomes, idle.PeakBytes)}, nil
}

func (c scalingCase) measure(ctx context.Context, path string) (o scalingOutcome, err error) {
	data, err := c.shape.Generate()
	if err != nil {
		return o, err
	}
	o.scalingCase, o.entries = c, data.X.NNZ()
	if err := workload.WriteLIBSVM(path, workload.WithClasses(data.X, 2)); err != nil {
		return o, err
	}
	if o.fixed, err = (probe{Path: path, Agents: c.agents, Fixed: true}).worstMemoryBestTime(ctx); err != nil {
		return o, err
	}
	if o.defaults, err = (probe{Path: path, Agents: c.agents}).worstMemoryBestTime(ctx); err != nil {
		return o, err
	}
	o.newton, err = probe{Path: path, Agents: c.agents, Method: algo.Newton}.worstMemoryBestTime(ctx)
	return o, err
}

// worstMemoryBestTime repeats p, since the peak depends on when the collector runs.
func (p probe) worstMemoryBestTime(ctx context.Context) (reading, error) {
	kept := reading{Seconds: math.Inf(1)}
	for range minTrials {
		r, err := p.inChild(ctx)
		if err != nil {
			return reading{}, err
		}
		r.PeakBytes, r.Seconds = max(r.PeakBytes, kept.PeakBytes), min(r.Seconds, kept.Seconds)
		kept = r
	}
	return kept, nil
}

func (o scalingOutcome) readings() []reading { return []reading{o.fixed, o.defaults, o.newton} }

// baseOf returns the first outcome of o's family, if that ran.
func baseOf(outcomes []scalingOutcome, o scalingOutcome) (base scalingOutcome, ran bool) {
	i := slices.IndexFunc(outcomes, func(b scalingOutcome) bool { return b.family == o.family && b.change == "base" })
	if i < 0 {
		return base, false
	}
	return outcomes[i], true
}

func growth(value, base float64, ran bool) string {
	if !ran {
		return "-"
	}
	return fmt.Sprintf("%.1f×", value/base)
}

func timeTable(outcomes []scalingOutcome) table {
	t := table{
		title: "Scaling: time",
		note: fmt.Sprintf("Milliseconds on one thread, on a random graph of mean degree %d; the best of %d processes. The graph's time includes finding λ₂. "+
			"A step is Mudag's, with K = %d and no preconditioner. A fit goes from data in memory to the default tolerance.", meanDegree, minTrials, workload.Rounds),
		header: []string{"Row", "Rows", "Features", "Entries", "Agents", "Graph", "Step", "Over base", "Default fit", "Over base", "newton fit", "Over base"},
	}
	for _, o := range outcomes {
		cells := []string{o.name(), fmt.Sprint(o.shape.Rows), fmt.Sprint(o.shape.Cols), fmt.Sprint(o.entries), fmt.Sprint(o.agents), milliseconds(o.fixed.GraphSeconds)}
		base, ran := baseOf(outcomes, o)
		for i, r := range o.readings() {
			cells = append(cells, fmt.Sprintf("%.2f", 1e3*r.Seconds), growth(r.Seconds, base.readings()[i].Seconds, ran))
		}
		t.add(cells...)
	}
	return t
}

func memoryTable(outcomes []scalingOutcome, idleBytes int64) table {
	t := table{
		title: "Scaling: memory",
		note: fmt.Sprintf("Peak resident MB of those processes, which load a file too, above an idle one's %s; the worst of %d. "+
			"The allowance is 3× the data as CSR (12 bytes an entry and 8 a row) plus ten m × d arrays.", megabytes(idleBytes), minTrials),
		header: []string{"Row", "Steps", "Over base", "Default fit", "Over base", "newton fit", "Over base", "Allowance", "Verdict"},
	}
	for _, o := range outcomes {
		cells, most := []string{o.name()}, int64(0)
		base, ran := baseOf(outcomes, o)
		for i, r := range o.readings() {
			used := r.PeakBytes - idleBytes
			cells, most = append(cells, megabytes(used), growth(float64(used), float64(base.readings()[i].PeakBytes-idleBytes), ran)), max(most, used)
		}
		t.add(append(cells, megabytes(o.allowance()), metOrMissed(most <= o.allowance()))...)
	}
	return t
}
