// Package output writes the command's files. Each is opened before the work, so
// that a bad path fails early, and replaces an older one only when it is whole.
package output

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

// Paths names the files of solve. An empty one is not wanted.
type Paths struct {
	Trace, Plot, Model, Checkpoint, Resume string
	// Inputs may not be overwritten.
	Inputs []string
}

func (p Paths) check(std console.Streams) error {
	type output struct{ flag, path string }
	all := []output{{"trace", p.Trace}, {"plot", p.Plot}, {"model", p.Model}, {"checkpoint", p.Checkpoint}}
	for i, out := range all {
		inputs := slices.Clip(p.Inputs)
		if out.flag != "checkpoint" {
			inputs = append(inputs, p.Resume)
		}
		isStream := std.At(out.path) != nil
		switch {
		case out.path == "" || out.path == os.DevNull || (isStream && out.flag == "trace"):
			continue
		case isStream:
			return exit.Usagef("--%s %s would mix the %[1]s with the report; give a file", out.flag, out.path)
		case overwritesAny(out.path, inputs...):
			return exit.Usagef("--%s %s would overwrite an input", out.flag, out.path)
		}
		for _, other := range all[:i] {
			if other.path != "" && IsSameFile(out.path, other.path) {
				return exit.Usagef("--%s and --%s both name %s", out.flag, other.flag, out.path)
			}
		}
	}
	return nil
}

func (p Paths) tryCheckpoints() error {
	if path := p.Resume; path != "" {
		if _, err := os.Stat(path); err != nil {
			return fmt.Errorf("cannot resume: %w", err)
		}
	}
	if path := p.Checkpoint; path != "" {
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

func overwritesAny(output string, inputs ...string) bool {
	target, err := os.Stat(output)
	if err != nil || !target.Mode().IsRegular() {
		return false
	}
	for _, path := range inputs {
		if input, err := os.Stat(path); err == nil && os.SameFile(target, input) {
			return true
		}
	}
	return false
}

// IsSameFile reports whether two outputs would overwrite each other.
func IsSameFile(a, b string) bool {
	return filepath.Clean(a) == filepath.Clean(b) || overwritesAny(a, b)
}
