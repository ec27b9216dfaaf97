package algo

import (
	"cmp"
	"fmt"
	"time"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
)

// Save writes a checkpoint for [Settings.Resume]. The file is replaced whole or
// not at all. In a cluster rank 0 writes it, and only its path counts.
func (s *Solver) Save(path string) error {
	facts, err := s.identity()
	if err != nil {
		return err
	}
	states, vectors := s.method.Carried(), s.carriedVectors()
	var file *checkpoint.Writer
	if s.group.Rank() == 0 {
		values, verdict := checkpoint.Binder{Values: map[string]string{}}, s.verdict()
		s.bind(&values)
		verdict.bind(&values)
		file, err = checkpoint.Create(path, checkpoint.Header{
			Facts: facts, Values: values.Values, Events: s.events, Rows: s.checkpointRows(), Columns: int64(s.agents.Dim),
		})
	}
	if err := s.group.Agree(err); err != nil {
		return err
	}
	for _, state := range states {
		s.agents.Collect(state, func(row []float64) { file.WriteRow(row) })
	}
	if file != nil {
		for _, v := range vectors {
			file.WriteRow(v)
		}
		err = file.Commit()
	}
	return s.group.Agree(err)
}

// identity passes over the data once, the first time that it is needed.
func (s *Solver) identity() ([]checkpoint.Fact, error) {
	if s.knownFacts == nil {
		data, err := s.dataFacts()
		if err != nil {
			return nil, err
		}
		s.knownFacts = append(s.facts(), data...)
	}
	return s.knownFacts, nil
}

func (s *Solver) carriedVectors() [][]float64 {
	if s.refresher.builtAt == nil {
		s.refresher.builtAt = s.agents.NewVector()
	}
	return [][]float64{s.guard.best, s.monitor.before, s.refresher.builtAt}
}

func (s *Solver) checkpointRows() int64 {
	return int64(len(s.method.Carried()))*int64(s.agents.AllAgents()) + int64(len(s.carriedVectors()))
}

// A verdict is how a run stood, and what a resumed one is checked against.
type verdict struct {
	status    Status
	reason    string
	tolerance float64
	// weights is W's digest.
	weights float64
}

func (s *Solver) verdict() verdict {
	v := verdict{s.status, s.reason, s.given.Tolerance, s.weightsDigest()}
	if s.ranOut {
		v.status, v.reason = Running, ""
	}
	return v
}

func (v *verdict) bind(b *checkpoint.Binder) {
	b.Text("status", (*string)(&v.status))
	b.Text("reason", &v.reason)
	b.Float("tolerance", &v.tolerance)
	b.Float("weights", &v.weights)
}

// bind lists every number that the driver carries from step to step.
func (s *Solver) bind(b *checkpoint.Binder) {
	b.Int("steps", &s.steps)
	b.Int("age", &s.view.age)
	bindCost(b, "cost", &s.cost)
	bindCost(b, "setup", &s.setupCost)
	bindCost(b, "stopping", &s.stoppingCost)

	p := &s.plan
	b.Text("plan.preconditioner", (*string)(&p.Precondition))
	b.Text("plan.mixer", (*string)(&p.Mixing.Mixer))
	b.Int("plan.rounds", &p.Mixing.Rounds)
	b.Float("plan.centre", &p.Mixing.Centre)
	b.Float("plan.step", &p.StepSize)
	b.Float("plan.L", &p.Constants.L)
	b.Float("plan.M", &p.Constants.M)
	b.Float("plan.mu", &p.Constants.Mu)
	b.Float("plan.local_mu", &p.Constants.LocalMu)
	b.Float("tolerated.low", &s.tolerated.low)
	b.Float("tolerated.high", &s.tolerated.high)
	b.Float("momentum.alpha", &s.momentum.alpha)
	b.Bool("momentum.adaptive", &s.momentum.adaptive)
	b.Float("momentum.k", &s.momentum.k)

	c := &s.certifier
	b.Float("certificate.bound", &c.bound)
	b.Bool("certificate.certified", &c.certified)
	b.Int("certificate.due", &c.due)
	b.Int("certificate.hessian_due", &c.hessianDue)
	b.Float("certificate.hessian_ratio", &c.hessianRatio)
	b.Float("certificate.hessian_work", &c.hessianWork)

	r := &s.refresher
	b.Int("refresh.due", &r.due)
	b.Float("refresh.caution", &r.caution)
	b.Float("refresh.built_caution", &r.builtCaution)
	b.Bool("refresh.troubled", &r.troubled)

	s.guard.bind(b)
}

func (g *guard) bind(b *checkpoint.Binder) {
	b.Float("guard.best_value", &g.bestValue)
	b.Float("guard.best_spread", &g.bestSpread)
	b.Int("guard.shortenings", &g.shortenings)
	b.Float("guard.distrust", &g.distrust)
	b.Float("guard.reseeded_at", &g.reseededAt)
	b.Int("guard.began", &g.began)
	b.Float("guard.start_value", &g.startValue)
	b.Float("guard.first", &g.first)
	for name, m := range map[string]*measures{"window": &g.window, "previous": &g.previous, "lowest": &g.lowest} {
		b.Float("guard."+name+".descent", &m.descent)
		b.Float("guard."+name+".disagreement", &m.disagreement)
	}
	b.Int("guard.mark_step", &g.markStep)
	b.Float("guard.mark_level", &g.markLevel)
	b.Float("guard.mark_value", &g.markValue)
}

func bindCost(b *checkpoint.Binder, name string, c *engine.Cost) {
	b.Int(name+".gradients", &c.Gradients)
	b.Int64(name+".rounds", &c.Rounds)
	b.Int(name+".averages", &c.Averages)
	b.Int64(name+".floats", &c.FloatsSent)
}

// A saver writes Solve's checkpoints. A nil one writes none.
type saver struct {
	solver  *Solver
	due     time.Time
	failing bool
}

// startSaving writes at once, so that a bad path fails before the run.
func (s *Solver) startSaving() (*saver, error) {
	if s.given.Checkpoint == "" {
		return nil, nil
	}
	w := &saver{solver: s}
	return w, w.save()
}

func (w *saver) isDue() bool {
	return w != nil && w.solver.group.Rank() == 0 && !time.Now().Before(w.due)
}

func (w *saver) save() error {
	if w == nil {
		return nil
	}
	const runPerWrite = 20
	began, given := time.Now(), &w.solver.given
	err := w.solver.Save(given.Checkpoint)
	w.due = time.Now().Add(cmp.Or(given.CheckpointEvery, max(time.Second, runPerWrite*time.Since(began))))
	return err
}

// saveOrNote lets a run outlive a full disk. The last checkpoint stays good, and
// a later one may succeed.
func (w *saver) saveOrNote() {
	err := w.save()
	if err != nil && !w.failing {
		w.solver.record(fmt.Sprint("a checkpoint failed: ", err))
	}
	w.failing = err != nil
}
