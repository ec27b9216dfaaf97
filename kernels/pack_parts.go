package kernels

import (
	"math/bits"
	"slices"

	"github.com/mudag-go/mudag/internal/simd"
)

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
	for top := 0; top < len(p.rows); top += 64 {
		for left := 0; left < common; left += 64 {
			var square [64]uint64
			for i, row := range p.rows[top:min(top+64, len(p.rows))] {
				square[i] = p.bits[int(row)*p.rowWords+left/64]
				byRow[simd.BitWord(top+i, left, cols)] = square[i]
			}
			transpose(&square)
			for j, word := range square[:min(64, common-left)] {
				byColumn[simd.BitWord(left+j, top, rows)] = word
			}
		}
	}
	part := p.newPart(0, common)
	part.byRow.words, part.byColumn.words = byRow, byColumn
	return part
}

// transpose swaps ever smaller off-diagonal blocks of a square of bits.
func transpose(square *[64]uint64) {
	for size, mask := 32, uint64(1<<32-1); size > 0; size, mask = size/2, mask^mask<<(size/2) {
		for top := 0; top < 64; top += 2 * size {
			for i := top; i < top+size; i++ {
				differ := (square[i&63]>>size ^ square[(i+size)&63]) & mask
				square[i&63] ^= differ << size
				square[(i+size)&63] ^= differ
			}
		}
	}
}

func (p *packer) slicedPart(first, end int) part {
	isIn := func(rank int32) bool { return uint(int(rank)-first) < uint(end-first) }
	p.keys, p.cursors = p.keys[:0], p.cursors[:0]
	for _, row := range p.rows {
		var count int32
		for _, rank := range p.indexed[p.ends[row]:p.ends[row+1]] {
			if isIn(rank) {
				count++
			}
		}
		p.keys = append(p.keys, count)
	}
	part := p.newPart(first, end)
	part.byRow, part.byColumn = p.emptySlices(p.keys, !p.binary), p.emptySlices(p.counts[first:end], !p.binary)
	part.byRow.pointPast(end - first)
	part.byColumn.pointPast(len(p.rows))
	columnCursors := p.cursors[len(p.rows):]
	for i, row := range p.rows {
		for k, rank := range p.indexed[p.ends[row]:p.ends[row+1]] {
			if column := int(rank) - first; isIn(rank) {
				part.byRow.put(&p.cursors[i], column, p.value(row, k))
				part.byColumn.put(&columnCursors[column], i, p.value(row, k))
			}
		}
	}
	return part
}

func (p *packer) directSlices() packed {
	p.keys, p.cursors = p.keys[:0], p.cursors[:0]
	for _, row := range p.rows {
		p.keys = append(p.keys, int32(p.ends[row+1]-p.ends[row]))
	}
	m := p.emptySlices(p.keys, true)
	// Padding adds zero to one column after another, as adding to one would be a chain.
	spread := min(64, 1<<(bits.Len(uint(len(p.ranks)))-1))
	for k := range m.indices {
		m.indices[k] = uint16(k & (spread - 1))
	}
	for i, row := range p.rows {
		indices := p.row(int(row))
		// Each row starts elsewhere, or a common column would meet itself in the scatter.
		k := len(indices) * (i % simd.Line) / simd.Line
		for range indices {
			m.put(&p.cursors[i], int(indices[k]), p.value(row, k))
			if k++; k == len(indices) {
				k = 0
			}
		}
	}
	return m
}

// pointPast makes every entry padding, for an input of that length.
func (m *packed) pointPast(inputs int) {
	for k := range m.indices {
		m.indices[k] = uint16(simd.Pad(inputs))
	}
}

// emptySlices returns room for lines of the given
// lengths, and appends where each line starts to p.cursors.
func (p *packer) emptySlices(lineLengths []int32, withValues bool) packed {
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
	if withValues {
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
