package algo

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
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
// not at all. In a cluster rank 0 writes it, and only its path counts. A site
// writes its own, without the agents' states, and needs the others only for its first.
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
	if group.AreSites() {
		states = nil
	}
	h := checkpoint.Header{
		Version: s.run.version(), Facts: append(facts, s.facts...), Values: values.Values, Events: s.events,
		Rows: int64(len(values.Vectors)), Columns: int64(s.problem.Dim), StateFloats: s.stateFloats(states),
	}
	if h.Version == checkpoint.GossipVersion {
		h.Rows, h.StateFloats = h.Floats()/h.Columns, 0
	}
	var file *checkpoint.Writer
	if err = s.engine.Err(); writesCheckpoints(group) && err == nil {
		file, err = checkpoint.Create(path, h)
	}
	if group.AreSites() {
		group = nil // a full disk is this site's own affair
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

// resume puts a checkpoint's run in place, if there is one to go on from.
func (s *Solver) resume(build func(checkpoint.Header) error) (isResumed bool, err error) {
	if savesAlone := s.saves && s.problem.Group.AreSites(); !s.resumes && !savesAlone {
		return false, nil
	}
	facts, err := s.problem.Identity() // which a site can then save without the others
	if err != nil || !s.resumes {
		return false, err
	}
	return findCheckpoint(s.problem.Group, &s.given, func(h checkpoint.Header) (progress int64, err error) {
		if h.Version == checkpoint.PathVersion {
			return 0, errors.New("the checkpoint is of a path, and not of a single solve")
		}
		var j journal
		j.bind(&checkpoint.Binder{Values: h.Values, Loads: true})
		return int64(j.steps), checkSameFacts(h.Facts, slices.Concat(facts, s.facts))
	}, func(from *store) error { return s.restore(from, build) })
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

func (s *Solver) restore(from *store, build func(checkpoint.Header) error) error {
	h := from.Header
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
	isWhole, err := s.readRows(from, values.Vectors)
	if err != nil {
		return err
	}
	// A run that had ended stays so, unless there is another tolerance to meet.
	if s.events = h.Events; isWhole && saved.status != Running && saved.tolerance == s.given.Tolerance {
		s.stop(saved.status, saved.reason)
	}
	return nil
}

// readRows takes the vectors first, from the end, as the states' shape may follow from them.
// Without the states, as from a site, the agents start afresh from the best point.
func (s *Solver) readRows(from *store, vectors [][]float64) (isWhole bool, err error) {
	stateFloats := from.Floats() - int64(len(vectors))*int64(s.problem.Dim)
	if stateFloats < 0 || from.Columns != int64(s.problem.Dim) {
		return false, errors.New("the checkpoint holds too few rows")
	}
	from.file.SeekFloat(stateFloats)
	from.read(vectors...)
	if err := s.run.restore(); err != nil {
		return false, err
	}
	states := s.run.carried()
	if isWhole = len(states) == 0 || (stateFloats > 0 && !s.problem.Group.AreSites()); !isWhole {
		s.run.regroup()
	} else if stateFloats != s.stateFloats(states) {
		return false, fmt.Errorf("the checkpoint's states hold %d numbers, but the method carries %d", stateFloats, s.stateFloats(states))
	}
	from.file.SeekFloat(0)
	for i := 0; isWhole && i < len(states); i++ {
		s.engine.Distribute(states[i], func(row []float64) { from.file.ReadRow(row) })
	}
	return isWhole, s.problem.Group.Agree(from.file.Close())
}

// checkSameValue is all that tells one loss or regulariser of the caller's own from another.
func checkSameValue(now, then float64) error {
	if !(math.Abs(now-then) <= restoreSlack*(1+math.Abs(then))) {
		return fmt.Errorf("the checkpoint is for another objective: at its best point h was %v, and is now %v", then, now)
	}
	return nil
}
