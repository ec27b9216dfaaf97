package cholesky

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

// The methods here leave the factor as it is, and so may run at the same time.

// Pull replaces v by U⁻ᵀv.
func (f *Factor) Pull(v []float64) {
	for i := range v {
		row := f.row(i)
		v[i] /= row[i]
		simd.AddScaled(v[i+1:], -v[i], row[i+1:])
	}
}

// Lift replaces v by U⁻¹v.
func (f *Factor) Lift(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		row := f.row(i)
		v[i] = (v[i] - simd.Dot(v[i+1:], row[i+1:])) / row[i]
	}
}

// Solve replaces v by H⁻¹v.
func (f *Factor) Solve(v []float64) {
	f.Pull(v)
	f.Lift(v)
}

// Residual replaces a result of Solve by what the floor adds to its product with H.
func (f *Factor) Residual(v []float64) {
	simd.Scale(v, f.floor, v)
	simd.Active.Multiply(v, f.Diagonal)
}

// SolveRows sets each row of dst to H⁻¹ times that row of src. The scratch space
// holds a float for each column and padded row.
func (f *Factor) SolveRows(dst, src *mat.Dense, scratch []float64) {
	rows, n := src.Dims()
	p := panel{f, scratch[:n*simd.Pad(rows)], simd.Pad(rows)}
	if rows < p.width {
		clear(p.cells)
	}
	in, out := src.RawMatrix(), dst.RawMatrix()
	transpose(p.cells, p.width, in.Data, in.Stride, rows, n)
	p.forward(0, n)
	p.backward(0, n)
	transpose(out.Data, out.Stride, p.cells, p.width, n, rows)
}

// Inverse returns H⁻¹ with padded rows, or nil if H is near singular. Its rounding would then
// leak from flat directions into steep ones, which solving avoids. It also gives up once ctx ends.
func (f *Factor) Inverse(ctx context.Context) *mat.Dense {
	const leastPivot, height = 1e-5, 64
	n := len(f.Index)
	for i, diagonal := range f.Diagonal {
		if root := f.row(i)[i]; root*root < leastPivot*diagonal {
			return nil
		}
	}
	inverse, scratch := dense.New(n, n), simd.Floats(n*height)
	for top := 0; top < n; top += height {
		if ctx.Err() != nil {
			return nil
		}
		rows := dense.View(new(mat.Dense), inverse, top, 0, min(height, n-top), n)
		for i := range min(height, n-top) {
			rows.Set(i, top+i, 1)
		}
		f.SolveRows(rows, rows, scratch)
	}
	return dense.View(inverse, inverse, 0, 0, n, simd.Pad(n))
}

// transpose takes four rows at once, so that it writes half a cache line together.
func transpose(dst []float64, dstStride int, src []float64, stride, rows, cols int) {
	i := 0
	for ; i+4 <= rows; i += 4 {
		a, b, c, d := src[i*stride:][:cols], src[(i+1)*stride:][:cols], src[(i+2)*stride:][:cols], src[(i+3)*stride:][:cols]
		for j := range a {
			out := (*[4]float64)(dst[j*dstStride+i:])
			out[0], out[1], out[2], out[3] = a[j], b[j], c[j], d[j]
		}
	}
	for ; i < rows; i++ {
		for j, v := range src[i*stride:][:cols] {
			dst[j*dstStride+i] = v
		}
	}
}

// A panel has a right-hand side in each column. Each sweep leaves minus its solution,
// since the product kernel can only add, and the two signs cancel.
type panel struct {
	*Factor
	cells []float64
	width int
}

// add adds the panel's rows from to to-1 to its rows top to bottom-1, weighted by U
// with those steps.
func (p panel) add(top, bottom, from, to, rowStep, colStep int) {
	for k := from; k < to; k += depth {
		for i := top; i < bottom; i += depth {
			simd.Active.Product(p.cells[i*p.width:], p.width, p.u[i*rowStep+k*colStep:], rowStep, colStep,
				p.cells[k*p.width:], p.width, min(depth, bottom-i), p.width, min(depth, to-k), true, nil)
		}
	}
}

func (p panel) finish(i int) {
	row := p.cells[i*p.width:][:p.width]
	simd.Scale(row, -1/p.u[i*p.stride+i], row)
}

func (p panel) forward(from, to int) {
	if to-from > tile {
		middle := halve(from, to)
		p.forward(from, middle)
		p.add(middle, to, from, middle, 1, p.stride)
		p.forward(middle, to)
		return
	}
	for i := from; i < to; i++ {
		p.add(i, i+1, from, i, 1, p.stride)
		p.finish(i)
	}
}

func (p panel) backward(from, to int) {
	if to-from > tile {
		middle := halve(from, to)
		p.backward(middle, to)
		p.add(from, middle, middle, to, p.stride, 1)
		p.backward(from, middle)
		return
	}
	for i := to - 1; i >= from; i-- {
		p.add(i, i+1, i+1, to, p.stride, 1)
		p.finish(i)
	}
}
