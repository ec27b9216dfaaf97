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
	part.byRow, part.byColumn = p.emptySlices(p.keys, !p.binary), p.emptySlices(p.counts[first:end], !p.binary)
	part.byRow.pointPast(end - first)
	part.byColumn.pointPast(len(p.rows))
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

func (p *packer) wideSlices() packed {
	p.keys, p.cursors = p.keys[:0], p.cursors[:0]
	for _, row := range p.rows {
		p.keys = append(p.keys, p.entriesAmong(row, 0, 0))
	}
	m := p.emptySlices(p.keys, true)
	// Padding adds zero to one column after another, as adding to one would be a chain.
	spread := min(64, 1<<(bits.Len(uint(len(p.ranks)))-1))
	for k := range m.indices {
		m.indices[k] = uint16(k & (spread - 1))
	}
	for i, row := range p.rows {
		indices, values := p.row(row)
		for k, j := range indices {
			m.put(&p.cursors[i], int(j), values[k])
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
