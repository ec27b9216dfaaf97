package main

const (
	// panelWidth matches simd.PanelWidth.
	panelWidth = 32
	indexSize  = 4
	intSize    = 8
)

// round has a body for each panel width, with and without weights.
func (e emitter) round() {
	e.ifAtLeast(lengthOf("weights"), 1,
		func() { e.roundUpTo(panelWidth, true) },
		func() { e.roundUpTo(panelWidth, false) })
}

func (e emitter) roundUpTo(width int, weighted bool) {
	if width == lineFloats {
		e.roundOf(width, weighted)
		return
	}
	e.ifAtLeast(argument("width"), width,
		func() { e.roundOf(width, weighted) },
		func() { e.roundUpTo(width-lineFloats, weighted) })
}

func (e emitter) roundOf(width int, weighted bool) {
	dst, x, rowSize := e.hold(argument("dst")), e.hold(argument("x")), e.hold(argument("xStride"))
	own, previous := e.hold(argument("own")), e.hold(argument("previous"))
	starts, indices := e.hold(argument("starts")), e.hold(argument("indices"))
	weights, diagonal := e.hold(argument("weights")), e.hold(argument("diagonal"))
	e.times(rowSize, immediate(floatSize))
	a, b, c, scale := e.scalar("a"), e.scalar("b"), e.scalar("c"), e.vec()
	vectors := width / e.lanes()

	addNeighbour := func(sums []vec, k int) {
		e.registers().scope(func() {
			row := e.registers().gpr()
			e.loadInt32(row, indices.at(k*indexSize))
			e.times(row, rowSize)
			e.advance(row, x, 1)
			if weighted {
				e.broadcast(scale, weights.at(k*floatSize))
			}
			for i, sum := range sums {
				if weighted {
					e.addProduct(sum, scale, e.nth(row, i))
				} else {
					e.apply(add, sum, sum, e.nth(row, i))
				}
			}
		})
	}
	passNeighbours := func(n int) {
		e.bump(n*indexSize, indices)
		if weighted {
			e.bump(n*floatSize, weights)
		}
	}

	rows := e.hold(lengthOf("starts"))
	e.bump(-1, rows)
	e.countDown(rows, 1, func() {
		e.fetchAhead(lengthOf("starts"), rows, -1, immediate(0), 1, width/lineFloats)
		sums, n := e.zeros(vectors), e.registers().gpr()
		e.loadDifference(n, starts.at(intSize), starts.at(0))
		// Four sums cannot hide an addition's latency, so neighbours go in pairs.
		if vectors <= 4 {
			others := e.zeros(vectors)
			e.countDown(n, 2, func() {
				addNeighbour(sums, 0)
				addNeighbour(others, 1)
				passNeighbours(2)
			})
			for i, sum := range sums {
				e.apply(add, sum, sum, others[i])
			}
		}
		e.countDown(n, 1, func() {
			addNeighbour(sums, 0)
			passNeighbours(1)
		})
		e.ifAtLeast(lengthOf("diagonal"), 1, func() {
			e.broadcast(scale, diagonal.at(0))
			e.horner(scale, a, b)
			for i, sum := range sums {
				e.apply(multiply, sum, sum, a)
				e.addProduct(sum, scale, e.nth(own, i))
				e.addProduct(sum, c, e.nth(previous, i))
			}
		}, func() {})
		for i, sum := range sums {
			e.store(e.nth(dst, i), sum)
		}
		e.advance(dst, argument("stride"), floatSize)
		e.bump(width*floatSize, own, previous)
		e.bump(intSize, starts)
		e.bump(floatSize, diagonal)
	})
}
