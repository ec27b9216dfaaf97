package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/race"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
)

// LinkSpeed is that at which a run's time is modelled. A BytesPerSecond of 0 is no limit.
type LinkSpeed struct {
	Latency        time.Duration
	BytesPerSecond float64
}

// Compare is what compare prints.
type Compare struct {
	Problem
	Precondition algo.Preconditioner `json:"precondition"`
	Tolerance    Number              `json:"tolerance"`
	Optimum      Number              `json:"optimum"`
	Certified    bool                `json:"certified"`
	Model        *timeModel          `json:"time_model,omitzero"`
	Runs         []run               `json:"runs"`
	title        string
}

type timeModel struct {
	Formula        string `json:"formula"`
	LatencySeconds Number `json:"latency_seconds"`
	BytesPerSecond Number `json:"bytes_per_second"`
}

const modelFormula = "link rounds × latency + the busiest link's bytes / bandwidth, without computing, set-up or stopping tests"

// A run is what it had cost when it ended. One that took no step has a Reason instead.
type run struct {
	Method  string       `json:"method"`
	Outcome race.Outcome `json:"outcome"`
	Reason  string       `json:"reason,omitzero"`
	*runCost
}

type runCost struct {
	StepSize     Number `json:"step_size"`
	RoundsPerMix int    `json:"rounds_per_mix,omitzero"`
	Steps        int    `json:"steps"`
	Gradients    int    `json:"gradients"`
	Rounds       int64  `json:"rounds"`
	Averages     int    `json:"averages"`
	FloatsSent   int64  `json:"floats_sent"`
	BytesSent    int64  `json:"bytes_sent"`
	Seconds      Number `json:"seconds"`
	Gap          Number `json:"gap"`
	*modelled
}

type modelled struct {
	LinkRounds   int64  `json:"link_rounds"`
	LinkBytes    Number `json:"link_bytes"`
	ModelSeconds Number `json:"model_seconds"`
}

// NewCompare models no times if links is nil.
func NewCompare(j *job.Job, course race.Course, result *race.Result, links *LinkSpeed) Compare {
	c := Compare{
		Problem: newProblem(j), Precondition: course.Precondition, Tolerance: Number(course.Tolerance),
		Optimum: Number(result.Optimum), Certified: result.Certified, Runs: newRuns(result.Runs, links), title: j.Title(),
	}
	if links != nil {
		c.Model = &timeModel{modelFormula, Number(links.Latency.Seconds()), Number(math.Inf(1))}
		if links.BytesPerSecond > 0 {
			c.Model.BytesPerSecond = Number(links.BytesPerSecond)
		}
	}
	return c
}

func newRuns(runs []race.Run, links *LinkSpeed) []run {
	rows := make([]run, len(runs))
	for i, r := range runs {
		if rows[i] = (run{Method: r.Name, Outcome: r.Outcome, Reason: r.Reason}); r.Reason != "" {
			continue
		}
		last := r.Last()
		cost := &runCost{
			StepSize: Number(r.Plan.StepSize), Steps: last.Steps, Gradients: last.Cost.Gradients, Rounds: last.Cost.Rounds, Averages: last.Cost.Averages,
			FloatsSent: last.Cost.FloatsSent, BytesSent: last.BytesSent, Seconds: Number(r.Seconds), Gap: Number(last.Gap),
		}
		if mixing := r.Plan.Mixing; mixing != (gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1}) {
			cost.RoundsPerMix = mixing.Rounds
		}
		if rows[i].runCost = cost; links != nil {
			cost.modelled = &modelled{r.Traffic.Rounds, Number(r.Traffic.LinkBytes), Number(r.Traffic.Seconds(links.Latency, links.BytesPerSecond))}
		}
	}
	return rows
}

// WritePlain writes the table, between a heading and the time model's terms.
func (c Compare) WritePlain(w io.Writer) error {
	quality := "certified"
	if !c.Certified {
		quality = "an estimate, as there is no ridge or l1 term"
	}
	fmt.Fprintf(w, "%s\nh* = %.14g (%s), tolerance %g\n\n", c.title, c.Optimum, quality, c.Tolerance)
	if err := writeRuns(w, c.Runs); err != nil || c.Model == nil {
		return err
	}
	bandwidth := "no limit on the bandwidth"
	if bytes := float64(c.Model.BytesPerSecond); !math.IsInf(bytes, 1) {
		bandwidth = fmt.Sprintf("%g MB/s (%g Mbit/s)", bytes/1e6, 8*bytes/1e6)
	}
	_, err := fmt.Fprintf(w, "\nThe model seconds are not measured. They are for a latency of %g s and %s:\n%s.\n", c.Model.LatencySeconds, bandwidth, modelFormula)
	return err
}

// WriteRuns writes the table alone.
func WriteRuns(w io.Writer, runs []race.Run) error { return writeRuns(w, newRuns(runs, nil)) }

type runColumn struct {
	title string
	cell  func(*runCost) string
}

// runColumns leaves out those that would say nothing new.
func runColumns(runs []run) []runColumn {
	some := func(has func(*runCost) bool) bool {
		return slices.ContainsFunc(runs, func(r run) bool { return r.runCost != nil && has(r.runCost) })
	}
	columns := []runColumn{
		{"step", func(c *runCost) string { return fmt.Sprintf("%.3g", c.StepSize) }},
		{"K", func(c *runCost) string {
			if c.RoundsPerMix == 0 {
				return "-"
			}
			return strconv.Itoa(c.RoundsPerMix)
		}},
		{"gradients", func(c *runCost) string { return strconv.Itoa(c.Gradients) }},
		{"rounds", func(c *runCost) string { return fmt.Sprint(c.Rounds) }},
		{"floats sent", func(c *runCost) string { return fmt.Sprintf("%.2e", float64(c.FloatsSent)) }},
	}
	if some(func(c *runCost) bool { return c.BytesSent != 8*c.FloatsSent }) {
		columns = append(columns, runColumn{"bytes sent", func(c *runCost) string { return fmt.Sprintf("%.2e", float64(c.BytesSent)) }})
	}
	columns = append(columns, runColumn{"seconds", func(c *runCost) string { return fmt.Sprintf("%.3f", c.Seconds) }})
	if some(func(c *runCost) bool { return c.modelled != nil }) {
		columns = append(columns,
			runColumn{"link rounds", func(c *runCost) string { return fmt.Sprint(c.LinkRounds) }},
			runColumn{"model seconds", func(c *runCost) string { return fmt.Sprintf("%.4g", c.ModelSeconds) }})
	}
	return append(columns, runColumn{"h − h*", func(c *runCost) string { return fmt.Sprintf("%.1e", c.Gap) }})
}

func writeRuns(w io.Writer, runs []run) error {
	out, columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0), runColumns(runs)
	line := func(first, last string, cell func(runColumn) string) {
		cells := []string{first}
		for _, column := range columns {
			cells = append(cells, cell(column))
		}
		fmt.Fprintln(out, strings.Join(append(cells, last), "\t"))
	}
	line("method", "outcome", func(c runColumn) string { return c.title })
	for _, r := range runs {
		if r.runCost == nil {
			line(r.Method, fmt.Sprintf("%s: %s", r.Outcome, strings.TrimPrefix(r.Reason, r.Method+" ")), func(runColumn) string { return "-" })
		} else {
			line(r.Method, string(r.Outcome), func(c runColumn) string { return c.cell(r.runCost) })
		}
	}
	return out.Flush()
}
