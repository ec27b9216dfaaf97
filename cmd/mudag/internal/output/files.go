package output

import (
	"cmp"
	"fmt"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/internal/atomicfile"
	"github.com/mudag-go/mudag/model"
)

// Files are the files of solve, each nil unless it is wanted.
type Files struct {
	paths   Paths
	trace   *trace
	picture *Panels
	curve   history
	axis    *gapAxis
	model   *atomicfile.File
}

// Open fills f, which must be discarded even after an error. With isJSON, the
// report needs standard output to itself.
func (f *Files) Open(p Paths, std console.Streams, isJSON bool) (err error) {
	f.paths = p
	if err = p.check(std); err != nil {
		return err
	}
	if err = p.tryCheckpoints(); err != nil {
		return err
	}
	if p.Trace != "" {
		if f.trace, err = p.openTrace(std, isJSON); err != nil {
			return err
		}
	}
	if f.picture, err = CreatePlot(p.Plot); err == nil && p.Model != "" {
		f.model, err = atomicfile.Create(p.Model)
	}
	return err
}

// Recorder returns the callback that feeds the trace and the plot, or nil if there is neither.
func (f *Files) Recorder() func(algo.Progress) {
	if f.trace == nil && f.picture == nil {
		return nil
	}
	return func(at algo.Progress) {
		if f.trace != nil {
			f.trace.record(at)
		}
		if f.picture != nil {
			f.curve.record(at)
		}
	}
}

// Discard drops the files that were not committed.
func (f *Files) Discard() {
	if f.picture.Discard(); f.trace != nil {
		f.trace.discard()
	}
	if f.model != nil {
		f.model.Discard()
	}
}

// Commit writes the model and the trace.
func (f *Files) Commit(j *job.Job, result *algo.Result) (err error) {
	if f.model != nil && result.Status != algo.Diverged && result.Status != algo.Failed {
		err = f.commitModel(j, result)
	}
	if f.trace != nil {
		err = cmp.Or(err, f.trace.commit())
	}
	return err
}

func (f *Files) commitModel(j *job.Job, result *algo.Result) error {
	fitted, err := model.New(j.Data, j.Problem, result)
	if err == nil {
		err = fitted.Write(f.model, j.Spec.ModelFormat)
	}
	if err != nil {
		return fmt.Errorf("%s was not written: %w", f.paths.Model, err)
	}
	return f.model.Commit()
}
