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
	// With fewer than wideEntries for each column, a transposed copy does not pay.
	wideEntries = 2
)

// What the 0/1 kernels cost for both products, in units of one indexed entry.
const (
	bitCellCost    = 1.0 / 22
	indexedRowCost = 0.5
)

func packSparse(src *source, binary, useBits bool) *sparseLayout {
	l := &sparseLayout{blocks: make([][]sparseBlock, src.agents()), binary: binary}
	packers := make([]packer, src.Threads)
	src.eachAgent(func(worker, agent int) {
		p := &packers[worker]
		if p.ranks == nil {
			*p = packer{source: src, binary: binary, useBits: useBits, ranks: make([]int32, src.cols())}
			p.arena.expected = src.a.NNZ() / src.Threads * 22
			if binary {
				p.arena.expected /= 6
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

	arena arena

	// ranks maps a column to its place in columns; it is zero between blocks.
	ranks []int32
	// columns lists the block's columns, most used first, and counts their entries.
	columns, counts []int32
	// rows lists the block's rows, those with most indexed entries first.
	rows []int32

	unsorted, keys, buckets []int32
	cursors                 []int
	rowIndices              []int32
	rowValues               []float64
}

// row is the source's row with the intercept's column.
func (p *packer) row(i int32) ([]int32, []float64) {
	indices, values := p.a.Row(int(i))
	if !p.Intercept {
		return indices, values
	}
	p.rowIndices = append(append(p.rowIndices[:0], indices...), int32(len(p.ranks)-1))
	p.rowValues = append(append(p.rowValues[:0], values...), 1)
	return p.rowIndices, p.rowValues
}

func (p *packer) pack(from, to int) sparseBlock {
	if cols := len(p.ranks); cols <= maxPartCols && p.a.SliceRows(from, to).NNZ() < wideEntries*cols {
		p.columns = p.columns[:0]
		b := p.newBlock(from, to, 0)
		b.wide = p.wideSlices()
		return b
	}
	p.rankColumns(int32(from), int32(to))
	common := p.bitColumns(to - from)
	b := p.newBlock(from, to, common)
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

func (p *packer) newBlock(from, to, common int) sparseBlock {
	p.sortRows(int32(from), int32(to), int32(common))
	p.sizes.rows = max(p.sizes.rows, to-from)
	b := sparseBlock{minusTargets: take[float64](&p.arena, simd.Pad(to-from))}
	for i, row := range p.rows {
		b.minusTargets[i] = -p.targets[row]
	}
	return b
}

func (p *packer) rankColumns(from, to int32) {
	p.unsorted, p.keys, p.counts = p.unsorted[:0], p.keys[:0], p.counts[:0]
	uses := p.ranks
	for i := from; i < to; i++ {
		indices, _ := p.row(i)
		for _, j := range indices {
			if uses[j]++; uses[j] == 1 {
				p.unsorted = append(p.unsorted, j)
			}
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

// sortRows puts rows of like length side by side, so that slices need little padding.
func (p *packer) sortRows(from, to, common int32) {
	p.unsorted, p.keys = p.unsorted[:0], p.keys[:0]
	for i := from; i < to; i++ {
		p.unsorted = append(p.unsorted, i)
		p.keys = append(p.keys, p.entriesAmong(i, common, int32(len(p.columns))))
	}
	p.rows = p.sortByFallingKey(p.rows)
}

// entriesAmong counts a row's entries with ranks from first to end-1.
func (p *packer) entriesAmong(row, first, end int32) int32 {
	indices, _ := p.row(row)
	if int(end-first) == len(p.columns) {
		return int32(len(indices))
	}
	var count int32
	for _, j := range indices {
		if uint32(p.ranks[j]-first) < uint32(end-first) {
			count++
		}
	}
	return count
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
