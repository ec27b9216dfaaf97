package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// Below this density a dense product has no chance, and is not tried.
const minDenseShare = 0.02

func gradientsJob(load source) func(*suite) (*job, error) {
	return func(s *suite) (*job, error) {
		data, err := load(s)
		if err != nil {
			return nil, err
		}
		batch, err := workload.Batch(data, workload.Agents)
		if err != nil {
			return nil, err
		}
		agents, cols := batch.Dims()
		x, j := workload.Points(agents, cols), newJob(gradientsKind, agents, cols)
		j.floats["x"] = x.RawMatrix().Data
		j.flops, j.bytes = workload.GradientFlops(data.X), tableBytes(data.X)
		if density(data.X) < 0.5 {
			// Beside a sparse table, the points and gradients are not small.
			j.bytes += 2 * 8 * float64(agents*cols)
		}
		j.contenders = []*contender{kernel(mudag, batch.Layout()+" layout", x, func(dst *mat.Dense) { batch.Gradients(dst, x, nil) })}
		starts := j.addTable(data, agents)
		if density(data.X) >= minDenseShare {
			byRows, byColumns := denseBlocks(data.X, starts)
			j.floats["a.rows"], j.floats["a.columns"] = byRows.cells, byColumns.cells
			j.contenders = append(j.contenders,
				kernel(gonum, "Gemv, row-major", x, gonumGradients(byRows.blocks, blas.NoTrans, blas.Trans, data.Y, starts, x)),
				kernel(gonum, "Gemv, column-major", x, gonumGradients(byColumns.blocks, blas.Trans, blas.NoTrans, data.Y, starts, x)))
		}
		return j, nil
	}
}

// addTable adds all but the dense forms of the table, and returns the agents' starts.
func (j *job) addTable(data *dataset.Data, agents int) []int {
	starts := workload.Starts(len(data.Y), agents)
	for _, start := range starts {
		j.ints["starts"] = append(j.ints["starts"], int32(start))
	}
	j.floats["labels"] = data.Y
	if density(data.X) < 0.9 {
		j.addCSR("a", data.X)
	}
	return starts
}

func density(a *sparse.CSR) float64 {
	rows, cols := a.Dims()
	return float64(a.NNZ()) / (float64(rows) * float64(cols))
}

// tableBytes is the size of one copy of a. A table that is at least half full
// counts as dense; otherwise entries have 16-bit indices, and 0/1 data may be bits.
func tableBytes(a *sparse.CSR) float64 {
	rows, cols := a.Dims()
	cells, entries := float64(rows)*float64(cols), float64(a.NNZ())
	if density(a) >= 0.5 {
		return 8 * cells
	}
	for i := range rows {
		if _, values := a.Row(i); slices.ContainsFunc(values, func(v float64) bool { return v != 1 }) {
			return 10 * entries
		}
	}
	return min(2*entries, cells/8)
}

// A denseTable holds a block for each agent, one after another in cells.
type denseTable struct {
	cells  []float64
	blocks []blas64.General
}

// denseBlocks returns the agents' blocks, and their transposes with padded rows.
func denseBlocks(a *sparse.CSR, starts []int) (byRows, byColumns denseTable) {
	rows, cols := a.Dims()
	byRows.cells, byColumns.cells = simd.Floats(rows*cols), simd.Floats((rows+simd.Line*len(starts))*cols)
	free := byColumns.cells
	for agent, first := range starts[:len(starts)-1] {
		height := starts[agent+1] - first
		block := blas64.General{Rows: height, Cols: cols, Stride: cols, Data: byRows.cells[first*cols:]}
		transpose := blas64.General{Rows: cols, Cols: height, Stride: simd.Pad(height), Data: free}
		for i := range height {
			indices, values := a.Row(first + i)
			for k, column := range indices {
				block.Data[i*cols+int(column)], transpose.Data[int(column)*transpose.Stride+i] = values[k], values[k]
			}
		}
		byRows.blocks, byColumns.blocks = append(byRows.blocks, block), append(byColumns.blocks, transpose)
		free = free[cols*transpose.Stride:]
	}
	return byRows, byColumns
}

func gonumGradients(blocks []blas64.General, forward, backward blas.Transpose, labels []float64, starts []int, x *mat.Dense) func(*mat.Dense) {
	vector := func(data []float64) blas64.Vector { return blas64.Vector{N: len(data), Inc: 1, Data: data} }
	margins := make([]float64, len(labels))
	return func(dst *mat.Dense) {
		for i, block := range blocks {
			b := labels[starts[i]:starts[i+1]]
			z := margins[:len(b)]
			blas64.Gemv(forward, 1, block, vector(x.RawRowView(i)), 0, vector(z))
			for k := range z {
				z[k] = -b[k] / (1 + math.Exp(b[k]*z[k]))
			}
			blas64.Gemv(backward, 1, block, vector(z), 0, vector(dst.RawRowView(i)))
		}
	}
}
