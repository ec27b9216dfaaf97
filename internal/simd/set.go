// Package simd holds the unchecked inner loops: a portable version of each, and
// the assembly that replaces it on each CPU tier. Callers check shapes, and
// bound the work of one call, because assembly cannot be preempted.
//
// The portable version of a kernel is its definition.
package simd

//go:generate go run -C ../../asm .

const (
	// Line is the number of floats in a cache line. Where a length must be
	// "padded", it is a multiple of Line.
	Line = 8
	// PanelWidth is the most columns that Round takes.
	PanelWidth = 32
	// CachedFloats is the size of the largest matrix that gains nothing from being fetched ahead.
	CachedFloats = 1 << 16
	// Planes is how many streams Sweep reads. One stream alone cannot keep enough
	// cache lines in flight to reach the memory's bandwidth.
	Planes = 4
	// MaxLossRows is the most rows for which LogisticLoss cannot overflow.
	MaxLossRows = 1000
	// TableFloats is the scratch that BitProduct needs for each entry of x.
	TableFloats = 4
	// StripRows is the most rows of a panel laid out as InPanel says. It is odd so
	// that the strips fall in different sets of the cache.
	StripRows = 129
)

// Term is one scaled row-major matrix in a sum. The assembly knows its layout.
type Term struct {
	Scale  float64
	Stride int
	Data   []float64
}

// Set is one tier's kernels.
type Set struct {
	// Tier names the instruction set.
	Tier string
	// FastBits says that BitProduct is faster than SlicedSums on dense columns.
	FastBits bool

	// Combine sets a rows × cols matrix to a sum of terms. A term may be dst itself.
	Combine func(dst []float64, stride, rows, cols int, terms []Term)
	// Prefetch hints that the whole lines of a matrix will soon be read or written.
	Prefetch func(x []float64, stride, rows, cols int, toWrite bool)
	// Multiply scales x entry by entry.
	Multiply func(x, by []float64)
	// SoftThreshold moves each x[j] towards zero by threshold × weights[j], or
	// by threshold if there are no weights.
	SoftThreshold func(x, weights []float64, threshold float64)

	// Exp sets dst, which may be x, to exp(x).
	Exp func(dst, x []float64)
	// Softplus sets dst, which may be x, to log(1+exp(x)). Tiny results keep their digits.
	Softplus func(dst, x []float64)
	// Sigmoid sets dst to 1/(1+exp(-x)).
	Sigmoid func(dst, x []float64)
	// LogisticSlopes replaces padded margins z by the derivatives of
	// log(1+exp(signs × z)). A sign is minus the label, or 0 for padding.
	LogisticSlopes func(z, signs []float64)
	// LogisticLoss spreads the sum of those losses over at most Line lanes, and
	// leaves the others alone. A lane's share is hinges + log1p(products).
	LogisticLoss func(hinges, products, z, signs []float64)

	// These take rows of width classes, without padding. A row's minusTargets are −1
	// at its own class and else 0. The own class is kept apart from the sum of the
	// others, whose digits it would swallow.

	// Lower sets dst, which may be z, to each row less its greatest entry.
	Lower func(dst, z []float64, width int)
	// SoftmaxSlopes takes the exponentials of lowered margins in slopes. It sets the
	// probabilities, and then replaces slopes, which may be those, by the loss's derivatives.
	SoftmaxSlopes func(slopes, probabilities, minusTargets []float64, width int)
	// SoftmaxLoss takes lowered margins and their exponentials. The loss of row i is
	// log1p(excesses[i]) + deficits[i]. Those two may start where terms and lowered do.
	SoftmaxLoss func(lowered, terms, minusTargets, excesses, deficits []float64, width int)
	// SoftmaxCurve multiplies each row of moves by diag(c) − c·cᵀ/Σc, or by 0 if Σc is.
	SoftmaxCurve func(moves, c, minusTargets []float64, width int)
	// Log1p sets dst, which may be x, to log(1+x), for an x that is NaN or in [0, 1e300].
	Log1p func(dst, x []float64)

	// Dot adds x·y to sum.
	Dot func(sum *float64, x, y []float64)
	// Sweep adds a·x to dots and bᵀ·scales to y, in one loop, so that one matrix
	// streams from memory while the other is read from cache. Either dots or
	// scales may be empty; otherwise they have one length, a multiple of Planes.
	// x and y have one padded length. Row i of each matrix starts at
	// i%Planes*plane + i/Planes*len(x). streamB says that b, not a, is the one to prefetch.
	Sweep func(dots, a, x, y, b, scales []float64, plane int, streamB bool)

	// Product and Round are bound by arithmetic, so meanwhile they fetch into the cache the
	// matrices in ahead, which are taken to have the result's shape. They read none of them.

	// Product sets c to a·b, or adds a·b to it if keep is set. Entry (i, k) of
	// a is a[i*aRowStep+k*aColStep], and one of those steps is 1.
	Product func(c []float64, cStride int, a []float64, aRowStep, aColStep int, b []float64, bStride, rows, cols, depth int, keep bool, ahead []Term)

	// Round multiplies a sparse matrix S into a panel x of padded width. Row i
	// of S has the next starts[i+1]-starts[i] entries, all 1 if there are no
	// weights. Without a diagonal, dst = S·x. With one,
	//
	//	dst = a·(S·x + diagonal·own) + b·own + c·previous
	//
	// where own and previous are contiguous, and dst may be previous.
	Round func(dst []float64, stride int, x []float64, xStride, width int, starts []int, indices []int32, weights, diagonal, own, previous []float64, a, b, c float64, ahead []Term)

	// SlicedProduct adds a·x to dst, where a is cut into slices of Line rows.
	// Slice s has lengths[s] steps, and a step has one entry for each row.
	SlicedProduct func(dst, x []float64, lengths []int32, indices []uint16, values []float64)
	// SlicedSums is SlicedProduct with every value 1.
	SlicedSums func(dst, x []float64, lengths []int32, indices []uint16)
	// SlicedScatter adds aᵀ·slopes to x, for a stored as for SlicedProduct.
	SlicedScatter func(x, slopes []float64, lengths []int32, indices []uint16, values []float64)
	// Gather sets dst[k] = x[indices[k]].
	Gather func(dst, x []float64, indices []int32)
	// Scatter adds scale × x[k] to dst[indices[k]].
	Scatter func(dst, x []float64, indices []int32, scale float64)
	// BitProduct adds a·x to a padded dst, for a 0/1 matrix a stored as BitWord
	// says. The length of x is a multiple of 4, and its entries are finite.
	BitProduct func(dst, x, tables []float64, words []uint64)

	// The Row kernels read the rows of a CSR that order lists. Without values,
	// every stored entry is 1. With square, an entry stands for its square.

	// RowDots sets z[i] = base + a_i·x.
	RowDots func(z, x []float64, order []int32, starts []int, indices []int32, values []float64, base float64, square bool)
	// RowScatter adds w[i]·a_i to g.
	RowScatter func(g, w []float64, order []int32, starts []int, indices []int32, values []float64, square bool)
	// RowGram adds w[i]·a_i·a_iᵀ to the upper triangle of h.
	RowGram func(h []float64, stride int, w []float64, order []int32, starts []int, indices []int32, values []float64)
	// RowsToPanel writes the stored entries of scales[r] × row order[r] to row r of a panel.
	RowsToPanel func(panel, scales []float64, order []int32, starts []int, indices []int32, values []float64)
	// RowSelect copies each entry of every row to column places[j], or drops it if
	// that is -1. It writes from ends[0] on, and row i ends at ends[i+1]. It may
	// spoil one entry after the last. few hints that hardly any are kept.
	RowSelect func(ends []int, toIndices []int32, toValues []float64, places []int32, starts []int, indices []int32, values []float64, few bool)

	// The Wide kernels serve A ⊗ I: x and g have width numbers for each column, and
	// z and w for each row. Row i has the next starts[i+1]-starts[i] entries, which
	// are all 1 if there are no values.

	// WideDots adds a_i·x to row i of z.
	WideDots func(z, x []float64, width int, starts []int, indices []int32, values []float64)
	// WideScatter adds a_i ⊗ (row i of w) to g.
	WideScatter func(g, w []float64, width int, starts []int, indices []int32, values []float64)
	// WideGram adds a_ij·a_in × (row i of w) to column j*cols+n of g, for j ≤ n.
	WideGram func(g, w []float64, width int, starts []int, indices []int32, values []float64, cols int)

	// DenseDots adds a·x to z, for a row-major a without padding. With square, an
	// entry of a stands for its square.
	DenseDots func(z, x, a []float64, square bool)
	// DenseScatter adds aᵀ·z to x, for a as in DenseDots.
	DenseScatter func(x, z, a []float64, square bool)
	// DenseToPanel is RowsToPanel for such an a.
	DenseToPanel func(panel, scales []float64, order []int32, a []float64, cols int)
	// RankUpdate adds the first Line rows of pᵀp to h, where p is a panel of depth
	// rows and strips × Line columns.
	RankUpdate func(h []float64, stride int, panel []float64, strips, depth int)
	// FromOnes adds Σ (x[j]-1)² to sum, for a padded x.
	FromOnes func(sum *float64, x []float64)
}

// InPanel returns where entry (i, j) of a panel lies. A panel is cut into strips
// of Line columns, each of which is contiguous.
func InPanel(i, j int) int { return j&^(Line-1)*StripRows + i*Line + j&(Line-1) }

// BitWord returns which word holds entry (i, j) of a 0/1 matrix with cols
// columns; the entry is bit j%64. A cache line covers Line rows.
func BitWord(i, j, cols int) int {
	return (i>>3*((cols+63)>>6)+j>>6)*Line + i&(Line-1)
}

// BitWords returns the number of words in a 0/1 matrix.
func BitWords(rows, cols int) int { return Pad(rows) * ((cols + 63) / 64) }
