package main

const (
	sliceHeight    = 8
	shortIndexSize = 2
	// valueLookAhead is how far, in bytes, values are fetched before their use.
	valueLookAhead = 2048
)

func (e sparseEmitter) slicedKernels() []kernel {
	return []kernel{
		{"SlicedProduct", "dst, x []float64, lengths []int32, indices []uint16, values []float64", e.slicedProduct},
		{"SlicedSums", "dst, x []float64, lengths []int32, indices []uint16", e.slicedSums},
		{"SlicedScatter", "x, slopes []float64, lengths []int32, indices []uint16, values []float64", e.slicedScatter},
		{"Gather", "dst, x []float64, indices []int32", e.gather},
		{"Scatter", "dst, x []float64, indices []int32, scale float64", e.scatter},
	}
}

// overSlices calls slice to emit the work on one slice. Its argument emits the
// loop over the slice's steps, in each of which entry(r) is row r's element of x.
func (e sparseEmitter) overSlices(perRow string, slice func(dst gpr, steps func(step func(entry func(r int) cell)))) {
	dst, x := e.hold(argument(perRow)), e.hold(argument("x"))
	lengths, indices := e.hold(argument("lengths")), e.hold(argument("indices"))
	e.repeat(lengthOf("lengths"), func() {
		slice(dst, func(step func(entry func(r int) cell)) {
			n, pair := e.gpr(), e.gpr()
			e.loadInt32(n, lengths.at(0))
			e.countDown(n, 1, func() {
				// One load serves two indices, which leaves the load ports to x.
				step(func(r int) cell {
					if r%2 == 0 {
						e.loadUint32(pair, indices.at(r*shortIndexSize))
						e.lowHalf(e.spare(), pair)
						return floatAt(x, e.spare())
					}
					e.highHalf(pair)
					return floatAt(x, pair)
				})
				e.bump(sliceHeight*shortIndexSize, indices)
			})
		})
		e.bump(indexSize, lengths)
		e.bump(sliceHeight*floatSize, dst)
	})
}

// fetchNextRow returns what a step emits to fetch a little of the memory after x,
// up to x's own length. That is the next agent's point, for which wide data
// would otherwise wait.
func (e sparseEmitter) fetchNextRow() (step func()) {
	const lines = 3
	next, left := e.hold(argument("x")), e.hold(lengthOf("x"))
	e.advance(next, left, floatSize)
	return func() {
		done := e.registers().newLabel("fetched")
		e.jumpIfLess(left, lines*lineFloats, done)
		for line := range lines {
			e.prefetchFar(next.at(line * lineSize))
		}
		e.bump(lines*lineSize, next)
		e.advance(left, immediate(-lines*lineFloats), 1)
		e.label(done)
	}
}

func (e sparseEmitter) slicedProduct() {
	values, fetchAhead := e.hold(argument("values")), e.fetchNextRow()
	e.overSlices("dst", func(dst gpr, steps func(func(func(int) cell))) {
		sums, parts := e.vecs(sliceHeight/e.lanes()), e.vecs(e.lanes())
		for i, sum := range sums {
			e.load(sum, e.nth(dst, i))
		}
		steps(func(entry func(int) cell) {
			for i, sum := range sums {
				e.gatherLanes(parts, func(lane int) cell { return entry(i*e.lanes() + lane) })
				e.addProduct(sum, parts[0], e.nth(values, i))
			}
			e.prefetch(values.at(valueLookAhead))
			fetchAhead()
			e.bump(sliceHeight*floatSize, values)
		})
		for i, sum := range sums {
			e.store(e.nth(dst, i), sum)
		}
	})
}

func (e sparseEmitter) slicedSums() {
	e.overSlices("dst", func(dst gpr, steps func(func(func(int) cell))) {
		sums := e.vecs(sliceHeight)
		for r, sum := range sums {
			e.loadLow(single, sum, dst.at(r*floatSize))
		}
		steps(func(entry func(int) cell) {
			for r, sum := range sums {
				e.applyLow(single, add, sum, sum, entry(r))
			}
		})
		for r, sum := range sums {
			e.storeFloat(dst.at(r*floatSize), sum)
		}
	})
}

// slicedScatter multiplies by pairs, as its loads and stores leave no room for one of each value.
func (e sparseEmitter) slicedScatter() {
	values, sum, products := e.hold(argument("values")), e.vec(), e.vecs(2)
	e.overSlices("slopes", func(slopes gpr, steps func(func(func(int) cell))) {
		scales := e.vecs(sliceHeight / 2)
		for i, scale := range scales {
			e.loadLow(paired, scale, slopes.at(2*i*floatSize))
		}
		steps(func(entry func(int) cell) {
			for i, scale := range scales {
				e.applyLow(paired, multiply, products[0], scale, values.at(2*i*floatSize))
				e.secondToFirst(products[1], products[0])
				for lane, product := range products {
					at := entry(2*i + lane)
					e.applyLow(single, add, sum, product, at)
					e.storeFloat(at, sum)
				}
			}
			e.bump(sliceHeight*floatSize, values)
		})
	})
}

// overIndices calls move with each float of the packed array and the float of
// the spread one that its index names.
func (e sparseEmitter) overIndices(packedName, spreadName string, move func(packed, spread cell)) {
	packed, spread := e.hold(argument(packedName)), e.hold(argument(spreadName))
	indices, n, index := e.hold(argument("indices")), e.hold(lengthOf("indices")), e.gpr()
	for _, unroll := range []int{8, 1} {
		e.countDown(n, unroll, func() {
			for k := range unroll {
				e.loadInt32(index, indices.at(k*indexSize))
				move(packed.at(k*floatSize), floatAt(spread, index))
			}
			e.bump(unroll*indexSize, indices)
			e.bump(unroll*floatSize, packed)
		})
	}
}

func (e sparseEmitter) gather() {
	v := e.vec()
	e.overIndices("dst", "x", func(packed, spread cell) {
		e.loadLow(single, v, spread)
		e.storeFloat(packed, v)
	})
}

func (e sparseEmitter) scatter() {
	v, value, scale := e.vec(), e.vec(), e.scalar("scale")
	e.overIndices("x", "dst", func(packed, spread cell) {
		e.loadLow(single, v, spread)
		e.loadLow(single, value, packed)
		e.addProductLow(single, v, scale, value)
		e.storeFloat(spread, v)
	})
}
