package model

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/atomicfile"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/isnil"
)

// Format is a way to store a model.
type Format string

// The formats. The empty Format means JSON.
const (
	// JSON keeps everything, and every later release reads it.
	JSON Format = "json"
	// LIBLINEAR is what liblinear-predict reads, for the logistic and squared losses
	// without offsets. It keeps no column names,
	// levels or settings, counts features from 1, and has only whole numbers for labels:
	// any other negative or positive label is stored as −1 or 1, unless the
	// other class has that number. The label that a file lists first is the
	// positive one; from liblinear-train that need not be the larger.
	LIBLINEAR Format = "liblinear"
)

// Check reports why the format cannot store a model of data with that schema,
// so that a caller can ask before it solves.
func (f Format) Check(s dataset.Schema) error {
	if f != "" && f != JSON && f != LIBLINEAR {
		return fmt.Errorf("unknown model format %q; want %s or %s", f, JSON, LIBLINEAR)
	}
	if f == LIBLINEAR && s.Format == dataset.LIBSVM && s.IndexBase == 0 {
		return errors.New("LIBLINEAR counts features from 1, and this data from 0; use the JSON model format")
	}
	if f == LIBLINEAR && len(s.Offsets) > 0 {
		return errors.New("LIBLINEAR cannot store that a model needs offsets; use the JSON model format")
	}
	if f == LIBLINEAR && len(s.Categories) > 0 {
		var columns []string
		for _, c := range s.Categories {
			columns = append(columns, strings.TrimSuffix(fmt.Sprintf("column %d (%q)", c.Position, c.Name), ` ("")`))
		}
		return fmt.Errorf("LIBLINEAR cannot store the levels of a category, as in %s; use the JSON model format", strings.Join(columns, ", "))
	}
	return nil
}

// CheckLoss is Check for the model's loss.
func (f Format) CheckLoss(loss objective.Loss) error {
	stored, err := family.Stored(string(loss))
	if err != nil || f != LIBLINEAR {
		return err
	}
	_, err = liblinearSolverFor(stored)
	return err
}

// Write stores m in w.
func (m *Model) Write(w io.Writer, format Format) error {
	loss, err := m.check()
	if err != nil {
		return err
	}
	if isnil.Value(w) {
		return errors.New("the writer is nil")
	}
	if err := format.Check(m.Schema); err != nil {
		return err
	}
	if m = m.withDefaults(); format == LIBLINEAR {
		return m.writeLIBLINEAR(w, loss)
	}
	return m.writeJSON(w)
}

// Save stores m at path, which is never left half written.
func (m *Model) Save(path string, format Format) error {
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := m.Write(file, format); err != nil {
		return err
	}
	return file.Commit()
}

// Load reads the model at path, in either format.
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	return Read(file, path)
}

// Read reads a model in either format from r, which errors call name.
func Read(r io.Reader, name string) (*Model, error) {
	m, err := read(r)
	if err == nil {
		_, err = m.check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return m, nil
}

func read(r io.Reader) (*Model, error) {
	if isnil.Value(r) {
		return nil, errors.New("the reader is nil")
	}
	// The start is judged first, in case r is a vast data file.
	const headSize = 512
	head, err := io.ReadAll(io.LimitReader(r, headSize))
	if err != nil {
		return nil, err
	}
	head = bytes.TrimPrefix(head, []byte("\xef\xbb\xbf"))
	r = io.MultiReader(bytes.NewReader(head), r)
	switch start := bytes.TrimSpace(head); {
	case len(start) == 0:
		return nil, errors.New("the file is empty")
	case start[0] == '{':
		return readJSON(r)
	case bytes.HasPrefix(start, []byte("solver_type")):
		return readLIBLINEAR(r)
	}
	return nil, errors.New("this is neither a Mudag model nor a LIBLINEAR one")
}
