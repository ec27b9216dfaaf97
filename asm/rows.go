package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowKernels read a CSR as it lies. Like slicedKernels, they are bound by scalar
// loads and stores, so AVX-512 shares them.
func (m *amd64) rowKernels() []kernel {
	const rows = "order []int32, starts []int, indices []int32, values []float64"
	return []kernel{
		{"RowDots", "z, x []float64, " + rows + ", base float64, square bool", m.eachForm(m.rowDots, squared)},
		{"RowScatter", "g, w []float64, " + rows + ", square bool", m.eachForm(m.rowScatter, squared)},
		{"RowGram", "h []float64, stride int, w []float64, " + rows, m.eachForm(m.rowGram, valued)},
		{"RowsToPanel", "panel, scales []float64, " + rows, m.eachForm(m.rowsToPanel, valued)},
		{"RowSelect", "ends []int, toIndices []int32, toValues []float64, places []int32, starts []int, indices []int32, values []float64, few bool", m.eachForm(func(f form) {
			emitter{m}.ifAtLeast(argument("few"), 1, func() { m.rowSelect(f, true) }, func() { m.rowSelect(f, false) })
		}, valued)},
	}
}

// A form says what a stored entry stands for.
type form int

const (
	ones form = iota
	valued
	squared
)

// eachForm emits a body for each form up to last, and the choice among them.
func (m *amd64) eachForm(body func(form), last form) func() {
	e := emitter{m}
	return func() {
		e.ifAtLeast(lengthOf("values"), 1, func() {
			if last == valued {
				body(valued)
				return
			}
			e.ifAtLeast(argument("square"), 1, func() { body(squared) }, func() { body(valued) })
		}, func() { body(ones) })
	}
}

// indexed is the address of base[index+offset], for elements of a size.
func indexed(base, index gpr, offset, size int) operand.Mem {
	return operand.Mem{Base: amd64GPRs[base], Index: amd64GPRs[index], Scale: uint8(size), Disp: offset * size}
}

// A cursor walks along a row: k is its place among all the entries.
type cursor struct {
	*amd64
	indices, values, k gpr
}

func (m *amd64) newCursor() cursor {
	e := emitter{m}
	return cursor{m, e.hold(argument("indices")), e.hold(argument("values")), m.gpr()}
}

// column loads the column of the t-th entry from here.
func (c cursor) column(dst gpr, t int) {
	c.asm.MOVL(indexed(c.indices, c.k, t, indexSize), amd64GPRs[dst].As32())
}

func (c cursor) value(t int) operand.Mem { return indexed(c.values, c.k, t, floatSize) }

// along emits steps of four, two and one entries over row i.
func (c cursor) along(starts, i gpr, step func(width int)) {
	e, n := emitter{c.amd64}, c.gpr()
	c.asm.MOVQ(indexed(starts, i, 0, floatSize), amd64GPRs[c.k])
	c.asm.MOVQ(indexed(starts, i, 1, floatSize), amd64GPRs[n])
	c.asm.SUBQ(amd64GPRs[c.k], amd64GPRs[n])
	e.countDown(n, 8, func() {
		for range 2 {
			c.scope(func() { step(4) })
			e.bump(4, c.k)
		}
	})
	for _, width := range []int{4, 2, 1} {
		skip := c.newLabel("skip")
		c.asm.TESTQ(operand.U32(width), amd64GPRs[n])
		c.asm.JEQ(operand.LabelRef(skip))
		c.scope(func() { step(width) })
		e.bump(width, c.k)
		e.label(skip)
	}
}

// overOrder emits row for each row i that order lists.
func (m *amd64) overOrder(row func(c cursor, starts, i gpr)) {
	e := emitter{m}
	c, starts, order, i := m.newCursor(), e.hold(argument("starts")), e.hold(argument("order")), m.gpr()
	e.repeat(lengthOf("order"), func() {
		e.loadInt32(i, order.at(0))
		e.bump(indexSize, order)
		row(c, starts, i)
	})
}

func (m *amd64) rowDots(f form) {
	e := emitter{m}
	z, x, base := e.hold(argument("z")), e.hold(argument("x")), e.scalar("base")
	m.overOrder(func(c cursor, starts, i gpr) {
		sums, pair, v, j := e.zeros(2), xmm(e.vec()), xmm(e.vec()), m.gpr()
		c.along(starts, i, func(width int) {
			for t := 0; t < width; t += 2 {
				sum, load := xmm(sums[(t/2+width/2)%2]), m.asm.VMOVSD
				c.column(j, t)
				m.asm.VMOVSD(indexed(x, j, 0, floatSize), pair)
				if width > 1 {
					load = m.asm.VMOVUPD
					c.column(j, t+1)
					m.asm.VMOVHPD(indexed(x, j, 0, floatSize), pair, pair)
				}
				if f == ones {
					m.asm.VADDPD(pair, sum, sum)
					continue
				}
				load(c.value(t), v)
				if f == squared {
					m.asm.VMULPD(v, v, v)
				}
				m.asm.VFMADD231PD(v, pair, sum)
			}
		})
		sum := xmm(sums[0])
		m.asm.VADDPD(xmm(sums[1]), sum, sum)
		m.asm.VUNPCKHPD(sum, sum, v)
		m.asm.VADDSD(xmm(base), sum, sum)
		m.asm.VADDSD(v, sum, sum)
		m.asm.VMOVSD(sum, indexed(z, i, 0, floatSize))
	})
}

// addTo adds weight, or weight × value, to a float in memory.
func (m *amd64) addTo(cell operand.Mem, f form, weight reg.Register, value operand.Op) {
	sum := xmm(m.scratch())
	if f == ones {
		m.asm.VADDSD(cell, weight, sum)
	} else {
		m.asm.VMOVSD(cell, sum)
		m.asm.VFMADD231SD(value, weight, sum)
	}
	m.asm.VMOVSD(sum, cell)
}

func (m *amd64) rowScatter(f form) {
	e := emitter{m}
	g, w := e.hold(argument("g")), e.hold(argument("w"))
	m.overOrder(func(c cursor, starts, i gpr) {
		weight, v := xmm(e.vec()), xmm(e.vec())
		m.asm.VMOVSD(indexed(w, i, 0, floatSize), weight)
		c.along(starts, i, func(width int) {
			columns := []gpr{m.gpr(), m.gpr(), m.gpr(), i}[:width]
			for t, j := range columns {
				c.column(j, t)
			}
			for t, j := range columns {
				var value operand.Op = c.value(t)
				if f == squared || f == valued { // QEMU 7's scalar FMA reads past an operand in memory
					m.asm.VMOVSD(value, v)
					value = v
				}
				if f == squared {
					m.asm.VMULSD(v, v, v)
				}
				m.addTo(indexed(g, j, 0, floatSize), f, weight, value)
			}
		})
	})
}

// rowGram walks each row backwards, and keeps a group of its columns in registers
// while that group and all entries before it add to them. A pair of entries then
// costs one load and one store.
func (m *amd64) rowGram(f form) {
	const group = 8
	e := emitter{m}
	left, indices, first, k, before := e.hold(lengthOf("order")), e.hold(argument("indices")), m.gpr(), m.gpr(), m.gpr()
	columns, values, weight, scale := make([]gpr, group), e.vecs(group+1), xmm(e.vec()), xmm(e.vec())
	for t := range columns {
		columns[t] = m.gpr()
	}
	// Registers are too few for the other slices, which pass through AX.
	of := func(slice argument, index gpr, offset, size int) operand.Mem {
		return operand.Mem{Base: m.inRegister(slice), Index: amd64GPRs[index], Scale: uint8(size), Disp: offset * size}
	}
	frame := func(name string) operand.Mem {
		p, err := m.parameter(name).Resolve()
		if err != nil {
			panic(err)
		}
		return p.Addr
	}
	// update pairs the entry at a place, which is the t-th that is held, with those held so far.
	update := func(place gpr, t int) {
		by := weight
		if f == valued {
			by = scale
			m.asm.VMOVSD(of("values", place, 0, floatSize), xmm(values[t]))
			m.asm.VMULSD(xmm(values[t]), weight, scale)
		}
		m.asm.MOVL(indexed(indices, place, 0, indexSize), reg.EAX)
		if t < group {
			m.asm.MOVL(reg.EAX, amd64GPRs[columns[t]].As32())
		}
		m.asm.IMULQ(frame("stride"), reg.RAX)
		m.asm.SHLQ(operand.U8(3), reg.RAX)
		m.asm.ADDQ(frame("h"), reg.RAX)
		for u, j := range columns[:min(t+1, group)] {
			m.addTo(operand.Mem{Base: reg.RAX, Index: amd64GPRs[j], Scale: floatSize}, f, by, xmm(values[u]))
		}
	}
	stepBack := func(place gpr, atFirst string) {
		m.asm.CMPQ(amd64GPRs[place], amd64GPRs[first])
		m.asm.JEQ(operand.LabelRef(atFirst))
		e.bump(-1, place)
	}
	e.countDown(left, 1, func() {
		nextGroup, nextBefore, done := m.newLabel("group"), m.newLabel("before"), m.newLabel("done")
		m.asm.MOVLQSX(of("order", left, -1, indexSize), amd64GPRs[k])
		m.asm.VMOVSD(of("w", k, 0, floatSize), weight)
		m.asm.MOVQ(of("starts", k, 0, floatSize), amd64GPRs[first])
		m.asm.MOVQ(of("starts", k, 1, floatSize), amd64GPRs[k])
		e.label(nextGroup)
		for t := range group {
			stepBack(k, done)
			update(k, t)
		}
		e.move(before, k)
		e.label(nextBefore)
		stepBack(before, nextGroup)
		update(before, group)
		e.jump(nextBefore)
		e.label(done)
	})
}

func (m *amd64) rowsToPanel(f form) {
	e := emitter{m}
	panel, scales := e.hold(argument("panel")), e.hold(argument("scales"))
	m.overOrder(func(c cursor, starts, i gpr) {
		scale, v, j := xmm(e.vec()), xmm(e.vec()), m.gpr()
		m.asm.VMOVSD(m.mem(scales.at(0)), scale)
		c.along(starts, i, func(width int) {
			for t := range width {
				c.column(j, t)
				e.move(i, j)
				m.asm.ANDQ(operand.I32(-lineFloats), amd64GPRs[i])
				e.times(i, immediate(stripRows-1))
				e.advance(j, i, 1)
				entry := scale
				if f == valued {
					entry = v
					m.asm.VMULSD(c.value(t), scale, v)
				}
				m.asm.VMOVSD(entry, indexed(panel, j, 0, floatSize))
			}
		})
		e.bump(lineSize, panel)
		e.bump(floatSize, scales)
	})
}

// rowSelect writes every entry, and moves on only past those that are kept. If
// they are few, it first looks whether a step keeps any.
func (m *amd64) rowSelect(f form, few bool) {
	e := emitter{m}
	c, starts, ends, i, kept := m.newCursor(), e.hold(argument("starts")), e.hold(argument("ends")), e.hold(immediate(0)), m.gpr()
	toIndices, toValues, places := e.hold(argument("toIndices")), e.hold(argument("toValues")), e.hold(argument("places"))
	e.loadInt(kept, ends.at(0))
	next, done := m.newLabel("row"), m.newLabel("done")
	e.label(next)
	m.moveTo(reg.RAX, lengthOf("starts"))
	m.asm.DECQ(reg.RAX)
	m.asm.CMPQ(amd64GPRs[i], reg.RAX)
	m.asm.JGE(operand.LabelRef(done))
	c.along(starts, i, func(width int) {
		j, v := m.gpr(), xmm(e.vec())
		place, skip := amd64GPRs[j].As32(), m.newLabel("none")
		if few {
			m.asm.MOVQ(operand.I32(-1), reg.RAX)
			for t := range width {
				c.column(j, t)
				m.asm.ANDL(indexed(places, j, 0, indexSize), reg.EAX)
			}
			m.asm.JS(operand.LabelRef(skip))
		}
		for t := range width {
			c.column(j, t)
			m.asm.MOVL(indexed(places, j, 0, indexSize), place)
			m.asm.MOVL(place, indexed(toIndices, kept, 0, indexSize))
			if f == valued {
				m.asm.VMOVSD(c.value(t), v)
				m.asm.VMOVSD(v, indexed(toValues, kept, 0, floatSize))
			}
			m.asm.CMPL(place, operand.I8(-1))
			m.asm.ADCQ(operand.I8(0), amd64GPRs[kept])
		}
		e.label(skip)
	})
	e.bump(1, i)
	m.asm.MOVQ(amd64GPRs[kept], indexed(ends, i, 0, floatSize))
	e.jump(next)
	e.label(done)
}
