package main

import "fmt"

// An outcome is a row's best time on each side. Times and flops are for one
// unit of work, of which a call has units; bytes is the whole working set.
type outcome struct {
	row
	flops, bytes, units float64
	best                map[side]timing
}

type timing struct {
	variant string
	seconds float64
}

func (o outcome) seconds(s side) float64 { return o.best[s].seconds }

// speedup is how many times as fast as that side Mudag is.
func (o outcome) speedup(s side) float64 { return o.seconds(s) / o.seconds(mudag) }

// limit is the slower of the machine's two limits.
func (o outcome) limit() side {
	if o.seconds(oneRead) > o.seconds(fmaPeak) {
		return oneRead
	}
	return fmaPeak
}

// judge words a target, what was reached, and whether that meets it.
func (o outcome) judge(t target) (wanted, reached, verdict string) {
	wanted, reached = fmt.Sprintf("%g× %s", t.times, t.peer), fmt.Sprintf("%.2f×", o.speedup(t.peer))
	met := o.speedup(t.peer) >= t.times
	if t.withinReads > 0 {
		reads := 1 / o.speedup(oneRead)
		wanted += fmt.Sprintf(", or %g reads", t.withinReads)
		reached += fmt.Sprintf(", %.2f reads", reads)
		met = met || reads <= t.withinReads
	}
	return wanted, reached, metOrMissed(met)
}

func metOrMissed(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}

func microseconds(seconds float64) string {
	switch us := seconds * 1e6; {
	case us < 10:
		return fmt.Sprintf("%.2f", us)
	case us < 100:
		return fmt.Sprintf("%.1f", us)
	default:
		return fmt.Sprintf("%.0f", us)
	}
}

func milliseconds(seconds float64) string { return fmt.Sprintf("%.1f", 1e3*seconds) }

func megabytes(bytes int64) string { return fmt.Sprintf("%.1f", float64(bytes)/1e6) }

func targetsTable(outcomes []outcome) table {
	t := table{
		title:  "Targets",
		note:   "Microseconds on one thread, for 100 agents. A mix is 7 rounds of FastMix, shown per round; a product is one W·X.",
		header: []string{"Row", "Mudag", "Eigen", "OpenBLAS", "SciPy", "gonum", "Target", "Reached", "Verdict"},
	}
	for _, o := range outcomes {
		cells := []string{o.name}
		for _, s := range []side{mudag, eigen, openBLAS, sciPy, gonum} {
			cell := "-"
			if best, ran := o.best[s]; ran {
				cell = microseconds(best.seconds)
			}
			cells = append(cells, cell)
		}
		if len(o.targets) == 0 {
			t.add(append(cells, "none", fmt.Sprintf("%.2f× %s", o.speedup(eigen), eigen), "-")...)
		}
		for _, goal := range o.targets {
			wanted, reached, verdict := o.judge(goal)
			t.add(append(cells, wanted, reached, verdict)...)
			cells = make([]string, len(cells))
		}
	}
	return t
}

func limitsTable(outcomes []outcome) table {
	t := table{
		title: "Limits",
		note: "The limit is the longer of the useful flops at the FMA peak and one read of the working set. " +
			"Flops leave the sigmoid out, and for a nearly complete graph they count the absent links.",
		header: []string{"Row", "GFLOP/s", "Peak GFLOP/s", "Working set, MB", "Read GB/s", "Bound by", "Limit, µs", "Share"},
	}
	for _, o := range outcomes {
		t.add(o.name, fmt.Sprintf("%.1f", o.flops/o.seconds(mudag)/1e9), fmt.Sprintf("%.0f", o.flops/o.seconds(fmaPeak)/1e9),
			fmt.Sprintf("%.2f", o.bytes/1e6), fmt.Sprintf("%.0f", o.bytes/o.units/o.seconds(oneRead)/1e9),
			string(o.limit()), microseconds(o.seconds(o.limit())), fmt.Sprintf("%.0f%%", 100*o.speedup(o.limit())))
	}
	return t
}

func variantsTable(outcomes []outcome) table {
	t := table{
		title: "Each side's fastest variant",
		note: "Every variant's answer agreed with Mudag's. " +
			"\"P(W) formed\" replaces a mix's rounds by one dense product with their polynomial; the targets are set against the rounds.",
		header: []string{"Row", "Side", "µs", "Over Mudag", "Variant"},
	}
	for _, o := range outcomes {
		t.add(o.name, string(mudag), microseconds(o.seconds(mudag)), "", o.best[mudag].variant)
		for _, s := range peerSides {
			if best, ran := o.best[s]; ran {
				t.add("", string(s), microseconds(best.seconds), fmt.Sprintf("%.2f×", o.speedup(s)), best.variant)
			}
		}
	}
	return t
}
