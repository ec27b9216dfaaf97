package algo

import (
	"cmp"
	"fmt"
	"time"
)

// A saver writes Solve's checkpoints. A nil one writes none.
type saver struct {
	solver  *Solver
	due     time.Time
	failing bool
}

// newSaver writes at once, so that a bad path fails before the run.
func newSaver(s *Solver) (*saver, error) {
	if s.given.Checkpoint == "" {
		return nil, nil
	}
	w := &saver{solver: s}
	return w, s.problem.Group.Agree(w.save())
}

func (w *saver) isDue() bool {
	return w != nil && writesCheckpoints(w.solver.problem.Group) && !time.Now().Before(w.due)
}

// save leaves the last checkpoint in place after a failure, when the state means nothing.
func (w *saver) save() error {
	if w == nil || w.solver.status == Failed {
		return nil
	}
	began, given := time.Now(), &w.solver.given
	err := w.solver.Save(given.Checkpoint)
	w.due = given.nextCheckpoint(began)
	return err
}

// nextCheckpoint follows one whose writing began then, and has just ended.
func (s *Settings) nextCheckpoint(began time.Time) time.Time {
	const runPerWrite = 20
	return time.Now().Add(cmp.Or(s.CheckpointEvery, max(time.Second, runPerWrite*time.Since(began))))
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
