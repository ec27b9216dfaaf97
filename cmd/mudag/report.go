package main

import (
	"math"
	"strconv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

// report is the outcome of solve. Scripts depend on its JSON keys.
type report struct {
	Status         algo.Status `json:"status"`
	Reason         string      `json:"reason"`
	Events         []string    `json:"events"`
	Objective      number      `json:"objective"`
	Bound          number      `json:"bound"`
	Certified      bool        `json:"certified"`
	ConsensusError number      `json:"consensus_error"`

	Format      dataset.Format `json:"format"`
	LabelColumn string         `json:"label_column,omitzero"`
	Columns     []string       `json:"columns,omitzero"`
	Negative    string         `json:"negative,omitzero"`
	Positive    string         `json:"positive,omitzero"`
	label       dataset.Column

	Rows     int            `json:"rows"`
	Features int            `json:"features"`
	Loss     objective.Loss `json:"loss"`
	L2       number         `json:"l2"`
	L1       number         `json:"l1"`
	Agents   int            `json:"agents"`
	Edges    int            `json:"edges"`
	Gap      number         `json:"gap"`

	Method       algo.Method         `json:"method"`
	Mixer        gossip.Mixer        `json:"mixer"`
	RoundsPerMix int                 `json:"rounds_per_mix"`
	StepSize     number              `json:"step_size"`
	Precondition algo.Preconditioner `json:"precondition"`
	Constants    constants           `json:"constants"`

	Steps      int   `json:"steps"`
	Gradients  int   `json:"gradients"`
	Rounds     int64 `json:"rounds"`
	FloatsSent int64 `json:"floats_sent"`
	Setup      cost  `json:"setup"`
	Stopping   cost  `json:"stopping"`

	Tier    string  `json:"tier"`
	Threads int     `json:"threads"`
	Ranks   int     `json:"ranks"`
	Seconds seconds `json:"seconds"`

	Intercept number `json:"intercept"`
	X         vector `json:"x"`
}

type constants struct {
	L  number `json:"L"`
	M  number `json:"M"`
	Mu number `json:"mu"`
}

// cost is algo.Cost with JSON keys.
type cost struct {
	Gradients  int   `json:"gradients"`
	Rounds     int64 `json:"rounds"`
	Averages   int   `json:"averages"`
	FloatsSent int64 `json:"floats_sent"`
}

type seconds struct {
	Load  float64 `json:"load"`
	Setup float64 `json:"setup"`
	Solve float64 `json:"solve"`
}

func (o *solveOptions) newReport(j *job, result *algo.Result) report {
	plan, schema := result.Plan, j.data.Schema
	var labels [2]string
	if o.loss == objective.Logistic {
		labels = [2]string{j.data.Classes[0].Name, j.data.Classes[1].Name}
	}
	var columns []string
	for _, c := range schema.Features {
		columns = append(columns, columnName(c))
	}
	return report{
		Format: schema.Format, LabelColumn: columnName(schema.Label), Columns: columns,
		Negative: labels[0], Positive: labels[1], label: schema.Label,

		Status:         result.Status,
		Reason:         result.Reason,
		Events:         append([]string{}, result.Events...),
		Objective:      number(result.Objective),
		Bound:          number(result.Bound),
		Certified:      result.Certified,
		ConsensusError: number(result.ConsensusError),

		Rows:     j.rows,
		Features: len(result.X),
		Loss:     o.loss,
		L2:       number(j.l2),
		L1:       number(o.l1),
		Agents:   j.problem.Network.Agents(),
		Edges:    j.edges,
		Gap:      number(j.problem.Network.Gap()),

		Method:       plan.Method,
		Mixer:        plan.Mixing.Mixer,
		RoundsPerMix: plan.Mixing.Rounds,
		StepSize:     number(plan.StepSize),
		Precondition: plan.Precondition,
		Constants:    constants{number(plan.Constants.L), number(plan.Constants.M), number(plan.Constants.Mu)},

		Steps:      result.Steps,
		Gradients:  result.Cost.Gradients,
		Rounds:     result.Cost.Rounds,
		FloatsSent: result.Cost.FloatsSent,
		Setup:      cost(result.SetupCost),
		Stopping:   cost(result.StoppingCost),

		Tier:    kernels.Tier(),
		Threads: plan.Threads,
		Ranks:   j.problem.Cluster.Ranks(),
		Seconds: seconds{j.loadTime.Seconds(), (j.setupTime + result.SetupTime).Seconds(), result.SolveTime.Seconds()},

		Intercept: number(result.Intercept),
		X:         result.X,
	}
}

// columnName is what --label would take for c, and empty if there is no column.
func columnName(c dataset.Column) string {
	if c.Name == "" && c.Position > 0 {
		return strconv.Itoa(c.Position)
	}
	return c.Name
}

func (o *solveOptions) earlyCancelReport(ranks int) report {
	unknown := number(math.NaN())
	return report{
		Status: algo.Cancelled, Reason: errAbandoned.Error(), Events: []string{},
		Objective: unknown, Bound: unknown, ConsensusError: unknown, Intercept: unknown,
		Loss: o.loss, L2: unknown, L1: number(o.l1), Gap: unknown,
		StepSize: unknown, Constants: constants{unknown, unknown, unknown},
		Tier: kernels.Tier(), Ranks: ranks,
	}
}
