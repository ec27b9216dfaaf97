package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/bench/internal/workload"
)

func fitMilliseconds(l *ladder) string { return fmt.Sprintf("%.1f", 1e3*l.seconds()) }

func (r fitRace) peersTable(cells []*fitCell) table {
	t := table{
		title: r.title + ": the peers",
		note: fmt.Sprintf("Each peer's fastest solver, at its loosest tolerance that ends within %g of the optimum, or what the row says. "+
			"One that was dropped short of that shows its quickest solver's last try.", fitAccuracy),
		header: []string{"Row", "Peer", "Solver", "Tolerance", "h − h*", "Runs", "Median, ms"},
	}
	for _, c := range cells {
		for _, peer := range c.peers {
			l, prefix := c.best(peer), ""
			if l == nil {
				l, prefix = slices.MinFunc(c.of(peer), bySeconds), "dropped at "
			}
			a, took := l.entry(), prefix+fitMilliseconds(l)
			if math.IsInf(l.seconds(), 1) {
				took = "out of time"
			}
			t.add(c.name, string(peer), l.solver, a.tolerance, fmt.Sprintf("%.1e", c.excess(a)), fmt.Sprint(len(a.seconds)), took)
		}
	}
	return t
}

// speedup is NaN unless both ours and some peer are accurate.
func (c *fitCell) speedup(ours *ladder) float64 {
	if peer := c.best(c.peers...); peer != nil && c.accurate(ours.entry()) {
		return peer.seconds() / ours.seconds()
	}
	return math.NaN()
}

func (r fitRace) table(cells []*fitCell) table {
	t := table{
		title: r.title,
		note: fmt.Sprintf("%s One thread, data in memory, set-up included; medians of runs in turns. "+
			"Mudag has %d agents, and its counts include set-up and stopping tests.", r.note, workload.Agents),
		header: []string{"Row", "Best peer", "Peer, ms", "Method", "Mudag, ms", "Speed-up", "h − h*", "Steps", "Exact sums", "Rounds"},
	}
	for _, c := range cells {
		start := []string{c.name, "none", ""}
		if peer := c.best(c.peers...); peer != nil {
			start = []string{c.name, fmt.Sprintf("%s (%s)", peer.side, peer.solver), fitMilliseconds(peer)}
		}
		for _, l := range c.of(mudag) {
			a := l.entry()
			excess := fmt.Sprintf("%.1e", c.excess(a))
			rest := []string{"error", "", excess, "", "", ""}
			if c.accurate(a) {
				rest = []string{fitMilliseconds(l), fmt.Sprintf("%.2f×", c.speedup(l)), excess}
				for _, count := range a.counts {
					rest = append(rest, fmt.Sprintf("%.0f", count))
				}
			}
			t.add(slices.Concat(start, []string{l.solver}, rest)...)
			start = []string{"", "", ""}
		}
	}
	return t
}

func (r fitRace) meansTable(cells []*fitCell) table {
	t := table{
		title: r.title + ": speed-ups over the best peer", note: "An error in any cell makes these NaN.",
		header: []string{"Method", "Cells", "Geometric mean", "Least"},
	}
	groups := []string{"in all"}
	if slices.ContainsFunc(cells, func(c *fitCell) bool { return c.tall != cells[0].tall }) {
		groups = []string{"tall", "in all"}
	}
	for i, method := range cells[0].of(mudag) {
		for _, group := range groups {
			var speedups []float64
			for _, c := range cells {
				if c.tall || group != "tall" {
					speedups = append(speedups, c.speedup(c.of(mudag)[i]))
				}
			}
			t.add(method.solver, fmt.Sprint(len(speedups), " ", group),
				fmt.Sprintf("%.2f×", stat.GeometricMean(speedups, nil)), fmt.Sprintf("%.2f×", slices.Min(speedups)))
		}
	}
	return t
}
