// Package signature tells our files from others by their first bytes.
package signature

import (
	"errors"
	"io"
	"os"
	"strings"
)

// Checkpoint begins a checkpoint of any version.
const Checkpoint = "mudag-checkpoint "

// Contradicts reports whether the file at path begins otherwise than with
// signature. An empty file does not.
func Contradicts(path, signature string) (bool, error) {
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	start := make([]byte, len(signature))
	n, err := io.ReadFull(file, start)
	if errors.Is(err, io.EOF) {
		return false, nil
	} else if errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return !strings.HasPrefix(string(start[:n]), signature), err
}
