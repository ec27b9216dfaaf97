package main

// rowKernels read a CSR as it lies.
func (e sparseEmitter) rowKernels() []kernel {
	const rows = "order []int32, starts []int, indices []int32, values []float64"
	return []kernel{
		{"RowDots", "z, x []float64, " + rows + ", base float64, square bool", e.eachForm(e.rowDots, squared)},
		{"RowScatter", "g, w []float64, " + rows + ", square bool", e.eachForm(e.rowScatter, squared)},
		{"RowGram", "h []float64, stride int, w []float64, " + rows, e.eachForm(e.rowGram, valued)},
		{"RowsToPanel", "panel, scales []float64, " + rows, e.eachForm(e.rowsToPanel, valued)},
		{"RowSelect", "ends []int, toIndices []int32, toValues []float64, places []int32, starts []int, indices []int32, values []float64, few bool", e.eachForm(func(f form) {
			e.ifAtLeast(argument("few"), 1, func() { e.rowSelect(f, true) }, func() { e.rowSelect(f, false) })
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
func (e emitter) eachForm(body func(form), last form) func() {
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

// A cursor walks along a row: k is its place among all the entries.
type cursor struct {
	sparseEmitter
	form               form
	indices, values, k gpr
}

func (e sparseEmitter) newCursor(f form) cursor {
	return cursor{e, f, e.hold(argument("indices")), e.hold(argument("values")), e.gpr()}
}

// A stretch is the next few entries of a row. Ones have no value.
type stretch struct {
	width         int
	column, value func(t int) cell
}

// along emits steps of four, two and one entries over row i.
func (c cursor) along(starts, i gpr, step func(stretch)) {
	n := c.gpr()
	c.registers().scope(func() {
		start := c.around(intAt(starts, i))
		c.loadInt(c.k, start(0))
		c.loadInt(n, start(1))
	})
	c.subtractInt(n, c.k)
	take := func(width int) {
		c.registers().scope(func() {
			s := stretch{width: width, column: c.around(indexAt(c.indices, c.k))}
			if c.form != ones {
				s.value = c.around(floatAt(c.values, c.k))
			}
			step(s)
		})
		c.bump(width, c.k)
	}
	c.countDown(n, 8, func() {
		take(4)
		take(4)
	})
	for _, width := range []int{4, 2, 1} {
		skip := c.registers().newLabel("skip")
		c.jumpIfClear(n, width, skip)
		take(width)
		c.label(skip)
	}
}

// overOrder emits row for each row i that order lists.
func (e sparseEmitter) overOrder(f form, row func(c cursor, starts, i gpr)) {
	c, starts, order, i := e.newCursor(f), e.hold(argument("starts")), e.hold(argument("order")), e.gpr()
	e.repeat(lengthOf("order"), func() {
		e.loadInt32(i, order.at(0))
		e.bump(indexSize, order)
		row(c, starts, i)
	})
}

func (e sparseEmitter) rowDots(f form) {
	z, x, base := e.hold(argument("z")), e.hold(argument("x")), e.scalar("base")
	e.overOrder(f, func(c cursor, starts, i gpr) {
		sums, pair, v, j := e.zeros(2), e.vec(), e.vec(), e.gpr()
		c.along(starts, i, func(s stretch) {
			for t := 0; t < s.width; t += 2 {
				sum, loaded := sums[(t/2+s.width/2)%2], single
				e.loadUint32(j, s.column(t))
				e.loadLow(single, pair, floatAt(x, j))
				if s.width > 1 {
					loaded = paired
					e.loadUint32(j, s.column(t+1))
					e.loadSecond(pair, floatAt(x, j))
				}
				if f == ones {
					e.applyLow(paired, add, sum, sum, pair)
					continue
				}
				e.loadLow(loaded, v, s.value(t))
				if f == squared {
					e.applyLow(paired, multiply, v, v, v)
				}
				e.addProductLow(paired, sum, pair, v)
			}
		})
		sum := sums[0]
		e.applyLow(paired, add, sum, sum, sums[1])
		e.secondToFirst(v, sum)
		e.applyLow(single, add, sum, sum, base)
		e.applyLow(single, add, sum, sum, v)
		e.storeFloat(floatAt(z, i), sum)
	})
}

// addTo adds weight, or weight × value, to a float in memory.
func (e sparseEmitter) addTo(to cell, f form, weight, value vec) {
	sum := e.scratch()
	if f == ones {
		e.applyLow(single, add, sum, weight, to)
	} else {
		e.loadLow(single, sum, to)
		e.addProductLow(single, sum, weight, value)
	}
	e.storeFloat(to, sum)
}

func (e sparseEmitter) rowScatter(f form) {
	g, w := e.hold(argument("g")), e.hold(argument("w"))
	e.overOrder(f, func(c cursor, starts, i gpr) {
		weight, v := e.vec(), e.vec()
		e.loadLow(single, weight, floatAt(w, i))
		c.along(starts, i, func(s stretch) {
			columns := []gpr{e.gpr(), e.gpr(), e.gpr(), i}[:s.width]
			for t, j := range columns {
				e.loadUint32(j, s.column(t))
			}
			for t, j := range columns {
				if f != ones {
					e.loadLow(single, v, s.value(t))
				}
				if f == squared {
					e.applyLow(single, multiply, v, v, v)
				}
				e.addTo(floatAt(g, j), f, weight, v)
			}
		})
	})
}

// rowGram walks each row backwards, and keeps a group of its columns in registers
// while that group and all entries before it add to them. A pair of entries then
// costs one load and one store.
func (e sparseEmitter) rowGram(f form) {
	const group = 8
	left, indices, first, k, before := e.hold(lengthOf("order")), e.hold(argument("indices")), e.gpr(), e.gpr(), e.gpr()
	columns, values, weight, scale := make([]gpr, group), e.vecs(group+1), e.vec(), e.vec()
	for t := range columns {
		columns[t] = e.gpr()
	}
	// Registers are too few for the other slices, which pass through the spare one.
	base := func(slice argument) gpr {
		e.move(e.spare(), slice)
		return e.spare()
	}
	// update pairs the entry at a place, which is the t-th that is held, with those held so far.
	update := func(place gpr, t int) {
		by, row := weight, e.spare()
		if f == valued {
			by = scale
			e.loadLow(single, values[t], floatAt(base("values"), place))
			e.applyLow(single, multiply, scale, weight, values[t])
		}
		e.loadUint32(row, indexAt(indices, place))
		if t < group {
			e.moveUint32(columns[t], row)
		}
		e.toRowAddress(row, "h", "stride")
		for u, j := range columns[:min(t+1, group)] {
			e.addTo(floatAt(row, j), f, by, values[u])
		}
	}
	stepBack := func(place gpr, atFirst string) {
		e.jumpIfEqual(place, first, atFirst)
		e.bump(-1, place)
	}
	e.countDown(left, 1, func() {
		labels := e.registers()
		nextGroup, nextBefore, done := labels.newLabel("group"), labels.newLabel("before"), labels.newLabel("done")
		e.loadInt32(k, e.around(indexAt(base("order"), left))(-1))
		e.loadLow(single, weight, floatAt(base("w"), k))
		e.loadInt(first, intAt(base("starts"), k))
		e.loadInt(k, e.around(intAt(base("starts"), k))(1))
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

func (e sparseEmitter) rowsToPanel(f form) {
	panel, scales := e.hold(argument("panel")), e.hold(argument("scales"))
	e.overOrder(f, func(c cursor, starts, i gpr) {
		scale, v, j := e.vec(), e.vec(), e.gpr()
		e.loadLow(single, scale, scales.at(0))
		c.along(starts, i, func(s stretch) {
			for t := range s.width {
				e.loadUint32(j, s.column(t))
				e.move(i, j)
				e.roundDown(i, lineFloats)
				e.times(i, immediate(stripRows-1))
				e.advance(j, i, 1)
				entry := scale
				if f == valued {
					entry = v
					e.applyLow(single, multiply, v, scale, s.value(t))
				}
				e.storeFloat(floatAt(panel, j), entry)
			}
		})
		e.bump(lineSize, panel)
		e.bump(floatSize, scales)
	})
}

// rowSelect writes every entry, and moves on only past those that are kept. If
// they are few, it first looks whether a step keeps any.
func (e sparseEmitter) rowSelect(f form, few bool) {
	c, starts, ends, i, kept := e.newCursor(f), e.hold(argument("starts")), e.hold(argument("ends")), e.hold(immediate(0)), e.gpr()
	toIndices, toValues, places := e.hold(argument("toIndices")), e.hold(argument("toValues")), e.hold(argument("places"))
	e.loadInt(kept, ends.at(0))
	next, done := e.registers().newLabel("row"), e.registers().newLabel("done")
	e.label(next)
	e.move(e.spare(), lengthOf("starts"))
	e.subtractInt(e.spare(), i)
	e.jumpIfLess(e.spare(), 2, done)
	c.along(starts, i, func(s stretch) {
		j, v, skip := e.gpr(), e.vec(), e.registers().newLabel("none")
		place := func(t int) cell {
			e.loadUint32(j, s.column(t))
			return indexAt(places, j)
		}
		if few {
			e.jumpIfAllNegative(s.width, place, skip)
		}
		for t := range s.width {
			e.loadUint32(j, place(t))
			e.storeUint32(indexAt(toIndices, kept), j)
			if f == valued {
				e.loadLow(single, v, s.value(t))
				e.storeFloat(floatAt(toValues, kept), v)
			}
			e.countUnlessMinusOne(kept, j)
		}
		e.label(skip)
	})
	e.bump(1, i)
	e.storeInt(intAt(ends, i), kept)
	e.jump(next)
	e.label(done)
}
