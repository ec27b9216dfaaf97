package algo

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/internal/ranks"
)

// resumeFrom sets the run up afresh, and then puts the checkpoint's state in
// place. Rank 0 reads the file.
func (s *Solver) resumeFrom(path string) error {
	var file *checkpoint.Reader
	var own checkpoint.Header
	if s.group.Rank() == 0 {
		var err error
		if file, err = checkpoint.Open(path); err != nil {
			return s.group.Agree(err)
		}
		defer file.Close() //nolint:errcheck // restore has seen the error.
		own = file.Header
	}
	headers, err := ranks.Gather(s.group, "checkpoint", own)
	if err != nil {
		return err
	}
	if err := s.restore(headers[0], file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// restoreSlack allows for another CPU or number of ranks, whose sums round differently.
const restoreSlack = 1e-8

func (s *Solver) restore(h checkpoint.Header, file *checkpoint.Reader) error {
	values := checkpoint.Binder{Values: h.Values, Loads: true}
	var saved verdict
	saved.bind(&values)
	if err := cmp.Or(s.checkIdentity(h.Facts, saved.weights), values.Err); err != nil {
		return err
	}
	preconditioner := Preconditioner(h.Values["plan.preconditioner"])
	if err := s.allows(preconditioner); err != nil {
		return err
	}
	if err := s.setUp(preconditioner); err != nil {
		return err
	}
	if h.Rows != s.checkpointRows() || h.Columns != int64(s.agents.Dim) {
		return fmt.Errorf("the checkpoint holds %d rows, but the method carries %d", h.Rows, s.checkpointRows())
	}
	s.bind(&values)
	s.events, s.agents.Account = h.Events, &s.unbilled
	if err := s.group.Agree(cmp.Or(s.readRows(file), values.Err)); err != nil {
		return err
	}
	// This is all that tells one loss or regulariser of the caller's own from another.
	if now, then := s.agents.Objective(s.guard.best), s.guard.bestValue; !(math.Abs(now-then) <= restoreSlack*(1+math.Abs(then))) {
		return fmt.Errorf("the checkpoint is for another objective: at its best point h was %v, and is now %v", then, now)
	}
	if err := s.restorePlan(); err != nil {
		return err
	}
	// A run that had ended stays so, unless there is another tolerance to meet.
	if saved.status != Running && saved.tolerance == s.given.Tolerance {
		s.stop(saved.status, saved.reason)
	} else if s.steps >= s.given.MaxSteps {
		s.runOut()
	}
	return nil
}

func (s *Solver) checkIdentity(saved []checkpoint.Fact, weights float64) error {
	facts, err := s.identity()
	if err != nil {
		return err
	}
	if then, now, differ := checkpoint.Differ(saved, facts); differ {
		return fmt.Errorf("the checkpoint is for another run, which differs in %s: it has %s, and this run has %s", then.Name, then.Value, now.Value)
	}
	if !(math.Abs(s.weightsDigest()-weights) <= restoreSlack*math.Abs(weights)) {
		return errors.New("the checkpoint is for another run, which differs in the graph's weights")
	}
	return nil
}

func (s *Solver) readRows(file *checkpoint.Reader) error {
	for _, state := range s.method.Carried() {
		s.agents.Distribute(state, func(row []float64) { file.ReadRow(row) })
	}
	for _, v := range s.carriedVectors() {
		if file != nil {
			file.ReadRow(v)
		}
		s.group.Broadcast(v)
	}
	return file.Close()
}

// restorePlan remakes what is too large to store: the mixer, and a rebuilt preconditioner.
func (s *Solver) restorePlan() error {
	if r := &s.refresher; r.builtCaution > 0 && s.model != nil {
		r.curvatures = s.boundCurvatures(r.builtAt, r.builtCaution)
		if s.agents.Metric = s.metricFor(r.curvatures); s.agents.Metric == nil {
			return errors.New("the preconditioner cannot be rebuilt")
		}
	}
	if s.kind.mixing == nil && s.kind.mode == nil {
		return nil
	}
	return s.setMixing(s.plan.Mixing)
}
