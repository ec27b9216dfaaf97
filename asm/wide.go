package main

// wideKernels read a CSR as A ⊗ I.
func (e emitter) wideKernels() []kernel {
	const rows = " []float64, width int, starts []int, indices []int32, values []float64"
	return []kernel{
		{"WideDots", "z, x" + rows, e.overWideRows("z", "x", wideRow.dots)},
		{"WideScatter", "g, w" + rows, e.overWideRows("w", "g", wideRow.scatter)},
		{"WideGram", "g, w" + rows + ", cols int", e.overWideRows("w", "g", wideRow.gram)},
	}
}

// A wideRow is one row of a CSR, and a tile of the classes that fits in registers.
type wideRow struct {
	emitter
	floats int
	valued bool
	// own points at the row's tile, and table at the tile of column 0. Those of
	// two columns lie step bytes apart.
	own, table, step gpr
	// The row has left more entries, at indices and values.
	left, indices, values gpr
}

// overWideRows emits row for each tile and each row. It must use up the row's entries.
func (e emitter) overWideRows(byRow, byColumn argument, row func(wideRow)) func() {
	tiles := func(valued bool) {
		r := wideRow{emitter: e, valued: valued, table: e.hold(byColumn), step: e.hold(argument("width"))}
		e.times(r.step, immediate(floatSize))
		first, classes := e.hold(byRow), e.hold(argument("width"))
		tile := func(floats int) {
			r.floats, r.own, r.indices, r.values = floats, e.hold(first), e.hold(argument("indices")), e.hold(argument("values"))
			starts, rows := e.hold(argument("starts")), e.hold(lengthOf("starts"))
			r.left = e.registers().gpr()
			e.bump(-1, rows)
			e.countDown(rows, 1, func() {
				e.loadDifference(r.left, starts.at(floatSize), starts.at(0))
				row(r)
				e.bump(floatSize, starts)
				e.advance(r.own, r.step, 1)
			})
		}
		const fewest = 3 // whole vectors; less than that makes one tile, whatever its size
		e.overVectors(classes, []int{2 * fewest, fewest}, []gpr{first, r.table}, func(width int) { tile(width * e.lanes()) })
		e.switchOn(classes, 0, fewest*e.lanes()-1, func(floats int) {
			if floats > 0 {
				tile(floats)
			}
		})
	}
	return func() { e.ifAtLeast(lengthOf("values"), 1, func() { tiles(true) }, func() { tiles(false) }) }
}

func (r wideRow) vectors() int { return (r.floats + r.lanes() - 1) / r.lanes() }

// eachVector emits an access to each vector of the tile at p. The last may be short.
func (r wideRow) eachVector(p gpr, access func(i int, at address)) {
	for i := range r.vectors() {
		r.only(min(r.lanes(), r.floats-i*r.lanes()), func() { access(i, r.nth(p, i)) })
	}
}

func (r wideRow) ownTile() []vec {
	tile := r.vecs(r.vectors())
	r.eachVector(r.own, func(i int, at address) { r.load(tile[i], at) })
	return tile
}

// overEntries takes the row's entries in groups, and then in smaller ones. For the t-th of a
// group it emits entry, with the column's tile and a way to add a multiple of the value.
func (r wideRow) overEntries(group int, entry func(t int, tile gpr, addScaled func(sum vec, v vector))) {
	tile, value := r.registers().gpr(), r.vec()
	addScaled := func(sum vec, v vector) { r.apply(add, sum, sum, v) }
	if r.valued {
		addScaled = func(sum vec, v vector) { r.addProduct(sum, value, v) }
	}
	for size := group; size > 0; size /= 2 {
		r.countDown(r.left, size, func() {
			for t := range size {
				r.loadInt32(tile, r.indices.at(t*indexSize))
				r.times(tile, r.step)
				r.advance(tile, r.table, 1)
				if r.valued {
					r.broadcast(value, r.values.at(t*floatSize))
				}
				entry(t, tile, addScaled)
			}
			r.skip(size)
		})
	}
}

func (r wideRow) skip(entries int) {
	if r.bump(entries*indexSize, r.indices); r.valued {
		r.bump(entries*floatSize, r.values)
	}
}

// dots gives a narrow tile two sets of sums, as one would wait for itself.
func (r wideRow) dots() {
	sums := [][]vec{r.ownTile()}
	if r.vectors() <= 3 {
		sums = append(sums, r.zeros(r.vectors()))
	}
	r.overEntries(len(sums), func(t int, tile gpr, addScaled func(vec, vector)) {
		r.eachVector(tile, func(i int, at address) { addScaled(sums[t][i], at) })
	})
	r.eachVector(r.own, func(i int, at address) {
		for _, other := range sums[1:] {
			r.apply(add, sums[0][i], sums[0][i], other[i])
		}
		r.store(at, sums[0][i])
	})
}

func (r wideRow) scatter() { r.addToColumns(r.ownTile()) }

func (r wideRow) addToColumns(weights []vec) {
	sum := r.vec()
	r.overEntries(1, func(_ int, tile gpr, addScaled func(vec, vector)) {
		r.eachVector(tile, func(i int, at address) {
			r.load(sum, at)
			addScaled(sum, weights[i])
			r.store(at, sum)
		})
	})
}

// gram scatters the rest of the row once for each entry. Registers are too few for
// a second cursor, so it rewinds the first.
func (r wideRow) gram() {
	rest := r
	rest.left, rest.table = r.registers().gpr(), r.registers().gpr()
	weights := r.ownTile()
	r.countDown(r.left, 1, func() {
		scaled := weights
		if r.valued {
			scaled = r.vecs(len(weights))
			for i, v := range scaled {
				r.broadcast(v, r.values.at(0))
				r.apply(multiply, v, v, weights[i])
			}
		}
		r.loadInt32(rest.table, r.indices.at(0))
		r.times(rest.table, argument("cols"))
		r.times(rest.table, r.step)
		r.advance(rest.table, r.table, 1)
		r.move(rest.left, r.left)
		rest.addToColumns(scaled)
		r.move(rest.left, r.left)
		r.times(rest.left, immediate(-1))
		r.advance(r.indices, rest.left, indexSize)
		if r.valued {
			r.advance(r.values, rest.left, floatSize)
		}
		r.skip(1)
	})
}
