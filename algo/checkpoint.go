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

func (s *Solver) bindAll(b *checkpoint.Binder, v *verdict) {
	v.bind(b)
	s.bind(b)
	s.run.bind(b)
}

func (s *Solver) stateFloats(states []*mat.Dense) int64 {
	return int64(len(states)) * int64(s.problem.AllAgents()) * int64(s.engine.Dim)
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
	s.bindAll(&values, &v)
	states := s.run.carried()
	h := checkpoint.Header{
		Version: s.run.version(), Facts: append(facts, s.facts...), Values: values.Values, Events: s.events,
		Rows: int64(len(values.Vectors)), Columns: int64(s.problem.Dim), StateFloats: s.stateFloats(states),
	}
	if h.Version == checkpoint.GossipVersion {
		h.Rows, h.StateFloats = h.Floats()/h.Columns, 0
	}
	var file *checkpoint.Writer
	if err = s.engine.Err(); group.Rank() == 0 && err == nil {
		file, err = checkpoint.Create(path, h)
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

// readCheckpoint hands every rank the header. Only rank 0 has the file.
func readCheckpoint(group *ranks.Group, path string, restore func(checkpoint.Header, *checkpoint.Reader) error) error {
	var file *checkpoint.Reader
	var own checkpoint.Header
	if group.Rank() == 0 {
		var err error
		if file, err = checkpoint.Open(path); err != nil {
			return group.Agree(err)
		}
		defer file.Close() //nolint:errcheck // restore has seen the error.
		own = file.Header
	}
	headers, err := ranks.Gather(group, "checkpoint", own)
	if err != nil {
		return err
	}
	if err := restore(headers[0], file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// resumeFrom puts a checkpoint's run in place.
func (s *Solver) resumeFrom(path string, build func(checkpoint.Header) error) error {
	return readCheckpoint(s.problem.Group, path, func(h checkpoint.Header, file *checkpoint.Reader) error {
		if h.Version == checkpoint.PathVersion {
			return errors.New("the checkpoint is of a path, and not of a single solve")
		}
		return s.restore(h, file, build)
	})
}

func checkSameFacts(saved, own []checkpoint.Fact) error {
	if then, now, differ := checkpoint.Differ(saved, own); differ {
		return fmt.Errorf("the checkpoint is for another run, which differs in %s: it has %s, and this run has %s", then.Name, then.Value, now.Value)
	}
	return nil
}

func checkSameGraphWeights(saved, own float64) error {
	if !(math.Abs(own-saved) <= restoreSlack*math.Abs(saved)) {
		return errors.New("the checkpoint is for another run, which differs in the graph's weights")
	}
	return nil
}

// restoreSlack allows for another CPU or number of ranks, whose sums round differently.
const restoreSlack = 1e-8

func (s *Solver) restore(h checkpoint.Header, file *checkpoint.Reader, build func(checkpoint.Header) error) error {
	facts, err := s.problem.Identity()
	if err != nil {
		return err
	}
	if err := checkSameFacts(h.Facts, append(facts, s.facts...)); err != nil {
		return err
	}
	if err := build(h); err != nil {
		return err
	}
	var saved verdict
	values := checkpoint.Binder{Values: h.Values, Loads: true}
	if s.bindAll(&values, &saved); values.Err != nil {
		return values.Err
	}
	if err := checkSameGraphWeights(saved.weights, s.problem.WeightsDigest()); err != nil {
		return err
	}
	s.engine.Account = &s.unbilled
	if err := s.readRows(h, file, values.Vectors); err != nil {
		return err
	}
	// A run that had ended stays so, unless there is another tolerance to meet.
	if s.events = h.Events; saved.status != Running && saved.tolerance == s.given.Tolerance {
		s.stop(saved.status, saved.reason)
	}
	return nil
}

// readRows takes the vectors first, from the end, as the states' shape may follow from them.
func (s *Solver) readRows(h checkpoint.Header, file *checkpoint.Reader, vectors [][]float64) error {
	stateFloats := h.Floats() - int64(len(vectors))*int64(s.problem.Dim)
	if stateFloats < 0 || h.Columns != int64(s.problem.Dim) {
		return errors.New("the checkpoint holds too few rows")
	}
	file.SeekFloat(stateFloats)
	for _, vector := range vectors {
		if file != nil {
			file.ReadRow(vector)
		}
		s.problem.Group.Broadcast(vector)
	}
	if err := s.run.restore(); err != nil {
		return err
	}
	states := s.run.carried()
	if stateFloats != s.stateFloats(states) {
		return fmt.Errorf("the checkpoint's states hold %d numbers, but the method carries %d", stateFloats, s.stateFloats(states))
	}
	file.SeekFloat(0)
	for _, state := range states {
		s.engine.Distribute(state, func(row []float64) { file.ReadRow(row) })
	}
	return s.problem.Group.Agree(file.Close())
}

// checkSameValue is all that tells one loss or regulariser of the caller's own from another.
func checkSameValue(now, then float64) error {
	if !(math.Abs(now-then) <= restoreSlack*(1+math.Abs(then))) {
		return fmt.Errorf("the checkpoint is for another objective: at its best point h was %v, and is now %v", then, now)
	}
	return nil
}
