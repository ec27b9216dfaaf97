// Package output writes the command's files. Each is opened before the work, so
// that a bad path fails early, and replaces an older one only when it is whole.
package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/internal/atomicfile"
	"github.com/mudag-go/mudag/internal/signature"
)

// Paths names the files of solve. An empty one is not wanted.
type Paths struct {
	Trace, Plot, Model, Checkpoint, Resume, SendLog string
	// Inputs may not be overwritten.
	Inputs []string
}

func (p Paths) check(std console.Streams) error {
	type output struct{ flag, path string }
	all := []output{{"trace", p.Trace}, {"plot", p.Plot}, {"model", p.Model}, {"checkpoint", p.Checkpoint}, {"send-log", p.SendLog}}
	for i, out := range all {
		inputs := slices.Clip(p.Inputs)
		if out.flag != "checkpoint" {
			inputs = append(inputs, p.Resume)
		}
		isStream := std.At(out.path) != nil
		switch {
		case out.path == "" || out.path == os.DevNull || (isStream && (out.flag == "trace" || out.flag == "send-log")):
			continue
		case isStream:
			return exit.Usagef("--%s %s would mix the %[1]s with the report; give a file", out.flag, out.path)
		case overwritesAny(out.path, inputs...):
			return exit.Usagef("--%s %s would overwrite an input", out.flag, out.path)
		}
		for _, other := range all[:i] {
			if other.path != "" && atomicfile.IsSame(out.path, other.path) {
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
	path := p.Checkpoint
	if path == "" || path == os.DevNull {
		return nil
	}
	if atomicfile.IsDirect(path) {
		return fmt.Errorf("cannot write %s: a checkpoint is written again and again, so it must be a regular file", path)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	file.Discard()
	// --checkpoint is easily mistaken for a flag that reads, and writes before the first step.
	switch isOther, err := signature.Contradicts(path, signature.Checkpoint); {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot tell whether %s is a checkpoint: %w", path, err)
	case isOther:
		return exit.Usagef("--checkpoint %s would overwrite a file that is not a checkpoint; remove it, or give another name", path)
	}
	return nil
}

// overwritesAny lets a terminal serve as both. The input "-" is standard input.
func overwritesAny(output string, inputs ...string) bool {
	target, err := os.Stat(output)
	if err != nil || target.Mode()&fs.ModeCharDevice != 0 {
		return false
	}
	for _, path := range inputs {
		input, err := os.Stat(path)
		if path == "-" {
			input, err = os.Stdin.Stat()
		}
		if err == nil && os.SameFile(target, input) {
			return true
		}
	}
	return false
}
