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
	p.rankColumns(int32(from), int32(to))
	common := p.bitColumns(to - from)
	p.sortRows(int32(from), int32(to), int32(common))

	b := sparseBlock{minusTargets: take[float64](&p.arena, simd.Pad(to-from))}
	for i, row := range p.rows {
		b.minusTargets[i] = -p.targets[row]
	}
	if common > 0 {
		b.parts = append(b.parts, p.bitPart(common))
	}
	for first := common; first < len(p.columns); first += maxPartCols {
		b.parts = append(b.parts, p.slicedPart(first, min(first+maxPartCols, len(p.columns))))
	}
	for _, j := range p.columns {
		p.ranks[j] = 0
	}
	p.sizes.rows = max(p.sizes.rows, to-from)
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

func (p *packer) newPart(first, end int) part {
	p.sizes.cols = max(p.sizes.cols, end-first)
	columns := take[int32](&p.arena, end-first)
	copy(columns, p.columns[first:end])
	return part{columns: columns}
}

func (p *packer) bitPart(common int) part {
	rows, cols := simd.Pad(len(p.rows)), simd.Pad(common)
	p.sizes.tables = max(p.sizes.tables, simd.TableFloats*max(rows, cols))
	byRow, byColumn := take[uint64](&p.arena, simd.BitWords(rows, cols)), take[uint64](&p.arena, simd.BitWords(cols, rows))
	for i, row := range p.rows {
		indices, _ := p.row(row)
		for _, j := range indices {
			if rank := int(p.ranks[j]); rank < common {
				byRow[simd.BitWord(i, rank, cols)] |= 1 << (rank & 63)
				byColumn[simd.BitWord(rank, i, rows)] |= 1 << (i & 63)
			}
		}
	}
	part := p.newPart(0, common)
	part.byRow.words, part.byColumn.words = byRow, byColumn
	return part
}

func (p *packer) slicedPart(first, end int) part {
	p.keys, p.cursors = p.keys[:0], p.cursors[:0]
	for _, row := range p.rows {
		p.keys = append(p.keys, p.entriesAmong(row, int32(first), int32(end)))
	}
	part := p.newPart(first, end)
	part.byRow = p.emptySlices(p.keys, end-first)
	part.byColumn = p.emptySlices(p.counts[first:end], len(p.rows))
	columnCursors := p.cursors[len(p.rows):]
	for i, row := range p.rows {
		indices, values := p.row(row)
		for k, j := range indices {
			if column := int(p.ranks[j]) - first; uint(column) < uint(end-first) {
				part.byRow.put(&p.cursors[i], column, values[k])
				part.byColumn.put(&columnCursors[column], i, values[k])
			}
		}
	}
	return part
}

// emptySlices returns slices that hold only padding, for lines of the given
// lengths, and appends where each line starts to p.cursors.
func (p *packer) emptySlices(lineLengths []int32, inputs int) packed {
	lengths, size, used := take[int32](&p.arena, simd.Pad(len(lineLengths))/simd.Line), 0, 0
	for s := range lengths {
		lines := lineLengths[s*simd.Line : min((s+1)*simd.Line, len(lineLengths))]
		for lane := range lines {
			p.cursors = append(p.cursors, size+lane)
		}
		if lengths[s] = slices.Max(lines); lengths[s] > 0 {
			used = s + 1
		}
		size += int(lengths[s]) * simd.Line
	}
	m := packed{lengths: lengths[:used], indices: take[uint16](&p.arena, size)}
	for k := range m.indices {
		m.indices[k] = uint16(simd.Pad(inputs))
	}
	if !p.binary {
		m.values = take[float64](&p.arena, size)
	}
	return m
}

func (m *packed) put(cursor *int, index int, value float64) {
	m.indices[*cursor] = uint16(index)
	if m.values != nil {
		m.values[*cursor] = value
	}
	*cursor += simd.Line
}
