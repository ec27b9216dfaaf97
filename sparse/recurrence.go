package sparse

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
)

// maxDenseOrder bounds the matrices whose polynomial may be formed, to 2 MB.
const maxDenseOrder = 512

// Round holds the coefficients of one round of a three-term recurrence:
//
//	next = Product·W·current + Current·current + Previous·previous
type Round struct {
	Product, Current, Previous float64
}

// Recurrence applies a polynomial in a square matrix W to the columns of a
// dense matrix. It holds scratch space, so each goroutine needs its own Clone.
type Recurrence struct {
	stencil *stencil
	rounds  []Round
	keep    float64
	// polynomial is formed where one dense product is cheaper than the rounds.
	polynomial *mat.Dense

	panels  [2][]float64
	in, out mat.Dense
	next    [2]simd.Term
}

// NewRecurrence returns the recurrence that starts with current = previous = x,
// runs the rounds in order, and yields keep·x + (1-keep)·current.
func NewRecurrence(w *CSR, rounds []Round, keep float64) (*Recurrence, error) {
	if w == nil {
		return nil, errNil
	}
	if w.rows != w.cols || w.rows == 0 {
		return nil, fmt.Errorf("sparse: a recurrence needs a square matrix, got %d × %d", w.rows, w.cols)
	}
	finite := func(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
	if !finite(keep) {
		return nil, fmt.Errorf("sparse: keep is %v; it must be finite", keep)
	}
	for k, r := range rounds {
		if !finite(r.Product) || !finite(r.Current) || !finite(r.Previous) {
			return nil, fmt.Errorf("sparse: round %d has coefficients %v; they must be finite", k, r)
		}
	}
	r := &Recurrence{stencil: newStencil(w), rounds: slices.Clone(rounds), keep: keep}
	r.makePanels()
	if n := w.rows; n <= maxDenseOrder && float64(len(rounds))*r.stencil.work() > float64(n*n) {
		polynomial := dense.New(n, n)
		for i := range n {
			polynomial.Set(i, i, 1)
		}
		r.Apply(polynomial, polynomial)
		r.polynomial = polynomial
	}
	return r, nil
}

// Coefficients returns what the recurrence was made with. The rounds are its own
// and must not be changed.
func (r *Recurrence) Coefficients() (rounds []Round, keep float64) { return r.rounds, r.keep }

// Clone returns a recurrence with the same polynomial and its own scratch space.
func (r *Recurrence) Clone() *Recurrence {
	clone := &Recurrence{stencil: r.stencil, rounds: r.rounds, keep: r.keep, polynomial: r.polynomial}
	clone.makePanels()
	return clone
}

func (r *Recurrence) makePanels() {
	size := (len(r.stencil.diagonal) + 1) * simd.PanelWidth
	both := simd.Floats(2 * size)
	r.panels = [2][]float64{both[:size], both[size:]}
}

// Apply sets dst to the polynomial times x; dst may be x. It allocates
// nothing. It panics if the shapes disagree, or if dst overlaps x without being x.
func (r *Recurrence) Apply(dst, x *mat.Dense) {
	n := len(r.stencil.diagonal)
	_, cols := x.Dims()
	out, in := dense.Checked(dst, n, cols), dense.Checked(x, n, cols)
	if !dense.Same(out, in) && dense.Overlap(out, in) {
		panic("sparse: dst overlaps x")
	}
	// All rounds run on one panel while it is in cache.
	for j := 0; j < cols; j += simd.PanelWidth {
		r.applyToPanel(columns(out, j), columns(in, j), nextPanels(r.next[:0], 0, j, out, in))
	}
}

func init() {
	csrview.MixPanel = func(r csrview.Mixer, dst, x blas64.General, ahead []simd.Term) {
		r.(*Recurrence).applyToPanel(dst, x, ahead)
	}
}

func columns(m blas64.General, from int) blas64.General {
	m.Data, m.Cols = m.Data[from:], min(simd.PanelWidth, m.Cols-from)
	return m
}

func (r *Recurrence) applyToPanel(out, in blas64.General, ahead []simd.Term) {
	n, width := in.Rows, simd.Pad(in.Cols)
	current, next := r.panels[0], r.panels[1]
	if r.polynomial != nil && in.Stride <= simd.PanelWidth && !dense.Same(out, in) {
		r.multiply(out, in, ahead) // it is as good as a panel already
		return
	}
	if width != in.Cols {
		clear(current[:n*width]) // stale padding could decay into slow subnormals
	}
	simd.Combine(current, width, n, in.Cols, simd.Term{Scale: 1, Stride: in.Stride, Data: in.Data})

	if r.polynomial != nil {
		r.multiply(out, blas64.General{Rows: n, Cols: in.Cols, Stride: width, Data: current}, ahead)
		return
	}

	previous := current
	for k, round := range r.rounds {
		fetched := ahead[len(ahead)*k/len(r.rounds) : len(ahead)*(k+1)/len(r.rounds)]
		if k == len(r.rounds)-1 && r.keep == 0 && width == in.Cols {
			r.stencil.round(out.Data, out.Stride, current, previous, width, round, fetched)
			return
		}
		r.stencil.round(next, width, current, previous, width, round, fetched)
		current, previous, next = next, current, current
	}
	simd.Combine(out.Data, out.Stride, n, in.Cols,
		simd.Term{Scale: r.keep, Stride: in.Stride, Data: in.Data},
		simd.Term{Scale: 1 - r.keep, Stride: width, Data: current})
}

func (r *Recurrence) multiply(out, in blas64.General, ahead []simd.Term) {
	if simd.Active.Tier != "portable" { // OpenBLAS fetches nothing ahead, and is no faster than assembly
		p := r.polynomial.RawMatrix()
		simd.Active.Product(out.Data, out.Stride, p.Data, p.Stride, 1, in.Data, in.Stride, p.Rows, in.Cols, p.Rows, false, ahead)
		return
	}
	r.in.SetRawMatrix(in)
	r.out.SetRawMatrix(out)
	blas.Mul(&r.out, r.polynomial, &r.in)
}
