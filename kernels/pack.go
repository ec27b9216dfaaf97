package kernels

import (
	"slices"

	"github.com/mudag-go/mudag/internal/simd"
)

const (
	// sparseBlockRows keeps a block's margins and tables in the first-level cache.
	sparseBlockRows = 768
	// sparseBlockEntries bounds one call of a kernel.
	sparseBlockEntries = 1 << 20
	// maxPartCols leaves one 16-bit index for padding.
	maxPartCols = 1<<16 - simd.Line
	maxBitCols  = 2048
	// With fewer than wideEntries for each column, a transposed copy does not pay
	// even for 0/1 data. For other data it gains a fifth at twice the memory.
	wideEntries = 2
)

// What the 0/1 kernels cost for both products, in units of one indexed entry.
const (
	bitCellCost    = 1.0 / 22
	indexedRowCost = 0.5
)

func packSparse(src *source, binary, useBits bool) *sparseLayout {
	l := &sparseLayout{blocks: make([][]sparseBlock, src.agents()), binary: binary}
	if binary && !useBits { // bits cost the same whatever they hold
		l.groups, l.cols = findGroups(src), src.cols()
	}
	packers := make([]packer, src.Threads)
	src.eachAgent(func(worker, agent int) {
		p := &packers[worker]
		if p.ranks == nil {
			*p = packer{source: src, binary: binary, useBits: useBits, ranks: make([]int32, src.cols()), rewriter: newRewriter(l.groups, l.cols)}
			p.arena.expected = src.a.NNZ() / src.Threads * 11
			if binary {
				p.arena.expected /= 3
			}
		}
		from, to := src.starts[agent], src.starts[agent+1]
		height := evenHeight(to-from, sparseBlockRows)
		for from < to {
			end := min(from+height, to)
			for end-from > simd.Line && src.a.SliceRows(from, end).NNZ() > sparseBlockEntries {
				end = from + simd.Pad((end-from)/2)
			}
			l.blocks[agent] = append(l.blocks[agent], p.pack(from, end))
			from = end
		}
	})
	for _, p := range packers {
		l.sizes = scratchSizes{max(l.sizes.rows, p.sizes.rows), max(l.sizes.cols, p.sizes.cols), max(l.sizes.tables, p.sizes.tables)}
	}
	return l
}

// A packer turns rows into blocks, one at a time.
type packer struct {
	*source
	binary, useBits bool
	sizes           scratchSizes

	arena    arena
	rewriter *rewriter

	// The block's row i is from rowEnds[i] to rowEnds[i+1] in indices and values. These
	// have the intercept, and lack what groups imply.
	rowEnds []int
	indices []int32
	values  []float64

	// ranks maps a column to its place in columns; it is zero between blocks.
	ranks []int32
	// columns lists the block's columns, most used first, and counts their entries.
	columns, counts []int32
	// first is the block's first row in the source. Its row i has rowWords words
	// in bits, and the ranks of its other entries at ends[i] to ends[i+1] in indexed.
	first, rowWords int
	bits            []uint64
	indexed         []int32
	ends            []int
	// rows lists the block's rows, those with most indexed entries first.
	rows []int32

	unsorted, keys, buckets []int32
	cursors                 []int
}

func (p *packer) load(from, to int) {
	p.first, p.rowEnds, p.indices, p.values = from, append(p.rowEnds[:0], 0), p.indices[:0], p.values[:0]
	for i := range to - from {
		indices, values := p.a.Row(from + i)
		if p.indices = append(p.indices, indices...); !p.binary {
			p.values = append(p.values, values...)
		}
		if p.Intercept {
			p.indices, p.values = append(p.indices, int32(len(p.ranks)-1)), append(p.values, 1)
		}
		if p.rewriter != nil {
			p.indices = p.rewriter.rewrite(p.indices, p.rowEnds[i])
		}
		p.rowEnds = append(p.rowEnds, len(p.indices))
	}
}

// value is that of the k-th entry of the block's row i.
func (p *packer) value(i int32, k int) float64 {
	if p.binary {
		return 1
	}
	return p.values[p.rowEnds[i]+k]
}

func (p *packer) row(i int) []int32 { return p.indices[p.rowEnds[i]:p.rowEnds[i+1]] }

func (p *packer) pack(from, to int) sparseBlock {
	rows := to - from
	p.load(from, to)
	if cols := len(p.ranks); cols <= maxPartCols && (!p.binary || p.a.SliceRows(from, to).NNZ() < wideEntries*cols) {
		p.ends = append(p.ends[:0], p.rowEnds...)
		b := p.newBlock(rows)
		b.direct = p.directSlices()
		return b
	}
	p.rankColumns()
	common := p.bitColumns(rows)
	p.splitEntries(rows, common)
	b := p.newBlock(rows)
	if common > 0 {
		b.parts = append(b.parts, p.bitPart(common))
	}
	for first := common; first < len(p.columns); first += maxPartCols {
		b.parts = append(b.parts, p.slicedPart(first, min(first+maxPartCols, len(p.columns))))
	}
	for _, j := range p.columns {
		p.ranks[j] = 0
	}
	return b
}

// newBlock puts rows of like length side by side, so that slices need little padding.
func (p *packer) newBlock(rows int) sparseBlock {
	p.unsorted, p.keys = p.unsorted[:0], p.keys[:0]
	for i := range rows {
		p.unsorted, p.keys = append(p.unsorted, int32(i)), append(p.keys, int32(p.ends[i+1]-p.ends[i]))
	}
	p.rows = p.sortByFallingKey(p.rows)
	p.sizes.rows = max(p.sizes.rows, rows)
	b := sparseBlock{height: rows, rows: p.Reserve(simd.Pad(rows), p.arena.floats)}
	for i, row := range p.rows {
		p.Copy(&b.rows, i, p.first+int(row))
	}
	return b
}

func (p *packer) rankColumns() {
	p.unsorted, p.keys, p.counts = p.unsorted[:0], p.keys[:0], p.counts[:0]
	uses := p.ranks
	for _, j := range p.indices {
		if uses[j]++; uses[j] == 1 {
			p.unsorted = append(p.unsorted, j)
		}
	}
	for _, j := range p.unsorted {
		p.keys = append(p.keys, uses[j])
	}
	p.columns = p.sortByFallingKey(p.columns)
	for rank, j := range p.columns {
		p.counts = append(p.counts, uses[j])
		p.ranks[j] = int32(rank)
	}
}

// bitColumns returns how many of the most used columns are cheapest as bits.
func (p *packer) bitColumns(rows int) int {
	if !p.useBits {
		return 0
	}
	best, bestSaving, saving := 0, 0.0, 0.0
	for cols := 0; cols < min(len(p.counts), maxBitCols); {
		end := min(cols+simd.Line, len(p.counts))
		saving -= bitCellCost * simd.Line * float64(simd.Pad(rows)+simd.Line)
		for _, count := range p.counts[cols:end] {
			saving += float64(count)
		}
		if cols = end; cols == len(p.counts) {
			saving += indexedRowCost * float64(rows)
		}
		if saving > bestSaving {
			best, bestSaving = cols, saving
		}
	}
	return best
}

// splitEntries sends entries of rank below common to p.bits, and the others to
// p.indexed. It does not branch on the rank, which no processor could predict.
func (p *packer) splitEntries(rows, common int) {
	p.rowWords = (common + 63) / 64
	p.bits = append(p.bits[:0], make([]uint64, rows*p.rowWords+1)...)
	p.indexed, p.ends = slices.Grow(p.indexed[:0], len(p.indices)), append(p.ends[:0], 0)
	indexed, ranks, n := p.indexed[:cap(p.indexed)], p.ranks, 0
	for i := range rows {
		words := p.bits[i*p.rowWords:]
		for _, j := range p.row(i) {
			rank := ranks[j]
			isCommon := (rank - int32(common)) >> 31 // all ones or zero
			words[rank&isCommon>>6] |= uint64(isCommon&1) << (rank & 63)
			indexed[n] = rank
			n += int(1 + isCommon)
		}
		p.ends = append(p.ends, n)
	}
	p.indexed = indexed[:n]
}

// sortByFallingKey is a stable counting sort of p.unsorted by p.keys into dst.
func (p *packer) sortByFallingKey(dst []int32) []int32 {
	dst = append(dst[:0], p.unsorted...)
	if len(dst) == 0 {
		return dst
	}
	top := slices.Max(p.keys)
	p.buckets = append(p.buckets[:0], make([]int32, top+2)...)
	for _, key := range p.keys {
		p.buckets[top-key+1]++
	}
	for k := range top {
		p.buckets[k+1] += p.buckets[k]
	}
	for i, key := range p.keys {
		dst[p.buckets[top-key]] = p.unsorted[i]
		p.buckets[top-key]++
	}
	return dst
}
