package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/internal/atomicfile"
	"github.com/mudag-go/mudag/model"
)

// outputs are the files of solve, each nil unless it is wanted. They are opened
// before the data is read, so that a bad path fails early.
type outputs struct {
	trace   *trace
	picture *panelFile
	model   *atomicfile.File
}

func (o *solveOptions) checkOutputs(ranks int, std streams) error {
	type output struct{ flag, path string }
	all := []output{{"trace", o.tracePath}, {"plot", o.plotPath}, {"model", o.modelPath}, {"checkpoint", o.settings.Checkpoint}}
	for i, out := range all {
		inputs := o.inputs(ranks)
		if out.flag != "checkpoint" {
			inputs = append(inputs, o.settings.Resume)
		}
		isStream := standardStream(out.path, std) != nil
		switch {
		case out.path == "" || out.path == os.DevNull || (isStream && out.flag == "trace"):
			continue
		case isStream:
			return usagef("--%s %s would mix the %[1]s with the report; give a file", out.flag, out.path)
		case overwritesAny(out.path, inputs...):
			return usagef("--%s %s would overwrite an input", out.flag, out.path)
		}
		for _, other := range all[:i] {
			if other.path != "" && (filepath.Clean(out.path) == filepath.Clean(other.path) || overwritesAny(out.path, other.path)) {
				return usagef("--%s and --%s both name %s", out.flag, other.flag, out.path)
			}
		}
	}
	return nil
}

// open fills f, which must be discarded even after an error.
func (f *outputs) open(o *solveOptions, ranks int, std streams) (err error) {
	if err = o.checkOutputs(ranks, std); err != nil {
		return err
	}
	if err = o.tryCheckpoints(); err != nil {
		return err
	}
	if o.tracePath != "" {
		if f.trace, err = o.openTrace(std); err != nil {
			return err
		}
	}
	if f.picture, err = createPanelFile(o.plotPath, true); err == nil && o.modelPath != "" {
		f.model, err = atomicfile.Create(o.modelPath)
	}
	return err
}

func (o *solveOptions) tryCheckpoints() error {
	if path := o.settings.Resume; path != "" {
		if _, err := os.Stat(path); err != nil {
			return fmt.Errorf("cannot resume: %w", err)
		}
	}
	if path := o.settings.Checkpoint; path != "" {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && path != os.DevNull {
			return fmt.Errorf("cannot write %s: a checkpoint is written again and again, so it must be a regular file", path)
		}
		file, err := atomicfile.Create(path)
		if err != nil {
			return err
		}
		file.Discard()
	}
	return nil
}

func (f *outputs) discard() {
	if f.picture.discard(); f.trace != nil {
		f.trace.discard()
	}
	if f.model != nil {
		f.model.Discard()
	}
}

// commit writes the model and the trace.
func (f *outputs) commit(o *solveOptions, j *job, result *algo.Result) (err error) {
	if f.model != nil && result.Status != algo.Diverged {
		err = f.commitModel(o, j, result)
	}
	if f.trace != nil {
		err = cmp.Or(err, f.trace.commit())
	}
	return err
}

func (f *outputs) commitModel(o *solveOptions, j *job, result *algo.Result) error {
	fitted, err := model.New(j.data, j.problem, result)
	if err == nil {
		err = fitted.Write(f.model, o.modelFormat)
	}
	if err != nil {
		return fmt.Errorf("%s was not written: %w", o.modelPath, err)
	}
	return f.model.Commit()
}
