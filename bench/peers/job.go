package main

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/mudag-go/mudag/sparse"
)

type jobKind string

const (
	gradientsKind jobKind = "gradients"
	productKind   jobKind = "product"
	mixKind       jobKind = "mix"
	stepKind      jobKind = "step"
	fitKind       jobKind = "fit"
)

// A job is a row's work, ready for every side. The peers get its numbers on
// their command line, and its arrays as files in the machine's byte order:
//
//	x, labels                          the agents' points by rows; ±1 for each row
//	starts                             each agent's first row
//	a.starts, a.indices, a.values      the table as CSR, unless it is full
//	a.rows, a.columns                  every cell, unless there are too many: by rows, and
//	                                   by padded columns for each agent in turn
//	w.starts, w.indices, w.values      W as CSR
//	w.rows                             every cell of W
type job struct {
	kind    jobKind
	numbers map[string]float64
	floats  map[string][]float64
	ints    map[string][]int32

	// flops and bytes are what one call cannot do without.
	flops, bytes float64
	// units divides a call's time in the report, so that a mix shows one round.
	units float64
	// steps is how many steps can be timed before the solver converges.
	steps int
	// contenders are those that run in this process. The first is the reference.
	contenders []*contender
	close      func()
}

func newJob(kind jobKind, agents, cols int) *job {
	return &job{
		kind: kind, units: 1, close: func() {},
		numbers: map[string]float64{"agents": float64(agents), "cols": float64(cols)},
		floats:  map[string][]float64{}, ints: map[string][]int32{},
	}
}

func (j *job) addCSR(name string, a *sparse.CSR) {
	rows, _ := a.Dims()
	starts, indices, values := []int32{0}, make([]int32, 0, a.NNZ()), make([]float64, 0, a.NNZ())
	for i := range rows {
		rowIndices, rowValues := a.Row(i)
		indices, values = append(indices, rowIndices...), append(values, rowValues...)
		starts = append(starts, int32(len(values)))
	}
	j.ints[name+".starts"], j.ints[name+".indices"], j.floats[name+".values"] = starts, indices, values
}

// export writes the arrays to dir, and returns a peer's arguments.
func (j *job) export(dir string) ([]string, error) {
	j.numbers["flops"], j.numbers["bytes"] = j.flops, j.bytes
	args := []string{"kind=" + string(j.kind), "dir=" + dir}
	for name, number := range j.numbers {
		args = append(args, name+"="+strconv.FormatFloat(number, 'f', -1, 64))
	}
	return args, errors.Join(writeArrays(dir, j.floats), writeArrays(dir, j.ints))
}

func writeArrays[T float64 | int32](dir string, arrays map[string][]T) error {
	for name, array := range arrays {
		file, err := os.Create(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		for chunk := range slices.Chunk(array, 1<<17) {
			if err = binary.Write(file, binary.NativeEndian, chunk); err != nil {
				break
			}
		}
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
	return nil
}
