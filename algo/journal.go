package algo

import (
	"fmt"
	"time"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
)

// A journal is how a run stands, what it has cost, and what happened on the way.
type journal struct {
	status Status
	reason string
	steps  int
	events []string

	cost, setupCost, stoppingCost, unbilled engine.Cost
	setupTime, solveTime                    time.Duration
}

func (j *journal) stop(status Status, reason string) { j.status, j.reason = status, reason }

func (j *journal) record(event string) {
	j.events = append(j.events, fmt.Sprintf("step %d: %s", j.steps, event))
}

// bind lists what a checkpoint holds of it, beside the events and the verdict.
func (j *journal) bind(b *checkpoint.Binder) {
	b.Int("steps", &j.steps)
	j.cost.Bind(b, "cost")
	j.setupCost.Bind(b, "setup")
	j.stoppingCost.Bind(b, "stopping")
}
