package algo

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/internal/ranks"
)

// A verdict is how a run stood, and what a resumed one is checked against.
type verdict struct {
	status    Status
	reason    string
	tolerance float64
	// weights is W's digest.
	weights float64
}

func (v *verdict) bind(b *checkpoint.Binder) {
	b.Text("status", (*string)(&v.status))
	b.Text("reason", &v.reason)
	b.Float("tolerance", &v.tolerance)
	b.Float("weights", &v.weights)
}

// contents binds all that is saved, and returns the states and the shape of the rows.
func (s *Solver) contents(b *checkpoint.Binder, v *verdict) (states []*mat.Dense, rows int64, err error) {
	v.bind(b)
	s.bind(b)
	if s.run.bind(b); b.Err != nil {
		return nil, 0, b.Err
	}
	s.engine.Account = &s.unbilled
	states, err = s.run.carried()
	return states, int64(len(states))*int64(s.problem.AllAgents()) + int64(len(b.Vectors)), err
}

// Save writes a checkpoint for [Settings.Resume]. The file is replaced whole or
// not at all. In a cluster rank 0 writes it, and only its path counts.
func (s *Solver) Save(path string) error {
	facts, err := s.problem.Identity()
	if err != nil {
		return err
	}
	group, values := s.problem.Group, checkpoint.Binder{Values: map[string]string{}}
	v := verdict{s.status, s.reason, s.given.Tolerance, s.problem.WeightsDigest()}
	if s.ranOut || s.status == Cancelled {
		v.status, v.reason = Running, ""
	}
	states, rows, err := s.contents(&values, &v)
	var file *checkpoint.Writer
	if group.Rank() == 0 && err == nil {
		file, err = checkpoint.Create(path, checkpoint.Header{
			Facts: append(facts, s.facts...), Values: values.Values, Events: s.events, Rows: rows, Columns: int64(s.problem.Dim),
		})
	}
	if err := group.Agree(err); err != nil {
		return err
	}
	for _, state := range states {
		s.engine.Collect(state, func(row []float64) { file.WriteRow(row) })
	}
	if file != nil {
		for _, vector := range values.Vectors {
			file.WriteRow(vector)
		}
		err = file.Commit(group.Err())
	}
	return group.Agree(err)
}

// resumeFrom puts a checkpoint's state in place. Rank 0 reads the file.
func (s *Solver) resumeFrom(path string) error {
	var file *checkpoint.Reader
	var own checkpoint.Header
	if s.problem.Group.Rank() == 0 {
		var err error
		if file, err = checkpoint.Open(path); err != nil {
			return s.problem.Group.Agree(err)
		}
		defer file.Close() //nolint:errcheck // restore has seen the error.
		own = file.Header
	}
	headers, err := ranks.Gather(s.problem.Group, "checkpoint", own)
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
	facts, err := s.problem.Identity()
	if err != nil {
		return err
	}
	if then, now, differ := checkpoint.Differ(h.Facts, append(facts, s.facts...)); differ {
		return fmt.Errorf("the checkpoint is for another run, which differs in %s: it has %s, and this run has %s", then.Name, then.Value, now.Value)
	}
	var saved verdict
	values := checkpoint.Binder{Values: h.Values, Loads: true}
	states, rows, err := s.contents(&values, &saved)
	switch {
	case err != nil:
		return err
	case !(math.Abs(s.problem.WeightsDigest()-saved.weights) <= restoreSlack*math.Abs(saved.weights)):
		return errors.New("the checkpoint is for another run, which differs in the graph's weights")
	case h.Rows != rows || h.Columns != int64(s.problem.Dim):
		return fmt.Errorf("the checkpoint holds %d rows, but the method carries %d", h.Rows, rows)
	}
	for _, state := range states {
		s.engine.Distribute(state, func(row []float64) { file.ReadRow(row) })
	}
	for _, vector := range values.Vectors {
		if file != nil {
			file.ReadRow(vector)
		}
		s.problem.Group.Broadcast(vector)
	}
	if err := s.problem.Group.Agree(file.Close()); err != nil {
		return err
	}
	if err := s.run.restore(); err != nil {
		return err
	}
	// A run that had ended stays so, unless there is another tolerance to meet.
	if s.events = h.Events; saved.status != Running && saved.tolerance == s.given.Tolerance {
		s.stop(saved.status, saved.reason)
	} else if s.steps >= s.given.MaxSteps {
		s.runOut()
	}
	return nil
}
