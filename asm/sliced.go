package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sliceHeight    = 8
	shortIndexSize = 2
	// valueLookAhead is how far, in bytes, values are fetched before their use.
	valueLookAhead = 2048
)

// slicedKernels are bound by scalar loads, so AVX-512 shares the AVX2 code.
// They do without gather instructions, which take 2.5 times as long on Zen 5.
func (m *amd64) slicedKernels() []kernel {
	return []kernel{
		{"SlicedProduct", "dst, x []float64, lengths []int32, indices []uint16, values []float64", m.slicedProduct},
		{"SlicedSums", "dst, x []float64, lengths []int32, indices []uint16", m.slicedSums},
		{"SlicedScatter", "x, slopes []float64, lengths []int32, indices []uint16, values []float64", m.slicedScatter},
		{"Gather", "dst, x []float64, indices []int32", m.gather},
		{"Scatter", "dst, x []float64, indices []int32, scale float64", m.scatter},
	}
}

// overSlices calls slice to emit the work on one slice. Its argument emits the
// loop over the slice's steps, in each of which entry(r) is row r's element of x.
func (m *amd64) overSlices(perRow string, slice func(dst gpr, steps func(step func(entry func(r int) operand.Mem)))) {
	e := emitter{m}
	dst, x := e.hold(argument(perRow)), e.hold(argument("x"))
	lengths, indices := e.hold(argument("lengths")), e.hold(argument("indices"))
	e.repeat(lengthOf("lengths"), func() {
		slice(dst, func(step func(entry func(r int) operand.Mem)) {
			n, pair := m.gpr(), amd64GPRs[m.gpr()]
			e.loadInt32(n, lengths.at(0))
			e.countDown(n, 1, func() {
				// One load serves two indices, which leaves the load ports to x.
				step(func(r int) operand.Mem {
					if r%2 == 0 {
						m.asm.MOVL(m.mem(indices.at(r*shortIndexSize)), pair.As32())
						m.asm.MOVWLZX(pair.As16(), reg.EAX)
						return operand.Mem{Base: amd64GPRs[x], Index: reg.RAX, Scale: floatSize}
					}
					m.asm.SHRL(operand.U8(16), pair.As32())
					return operand.Mem{Base: amd64GPRs[x], Index: pair, Scale: floatSize}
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
func (m *amd64) fetchNextRow() (step func()) {
	const lines = 3
	e := emitter{m}
	next, left := e.hold(argument("x")), e.hold(lengthOf("x"))
	e.advance(next, left, floatSize)
	return func() {
		done := m.newLabel("fetched")
		e.jumpIfLess(left, lines*lineFloats, done)
		for line := range lines {
			m.asm.PREFETCHT1(m.mem(next.at(line * lineSize)))
		}
		e.bump(lines*lineSize, next)
		e.advance(left, immediate(-lines*lineFloats), 1)
		e.label(done)
	}
}

func (m *amd64) slicedProduct() {
	e := emitter{m}
	values, fetchAhead := e.hold(argument("values")), m.fetchNextRow()
	m.overSlices("dst", func(dst gpr, steps func(func(func(int) operand.Mem))) {
		sums, parts := e.vecs(sliceHeight/m.width), e.vecs(m.width)
		for i, sum := range sums {
			e.load(sum, e.nth(dst, i))
		}
		steps(func(entry func(int) operand.Mem) {
			for i, sum := range sums {
				for lane, part := range parts {
					m.asm.VBROADCASTSD(entry(i*m.width+lane), ymm(part))
				}
				m.asm.VBLENDPD(operand.U8(0b0010), ymm(parts[1]), ymm(parts[0]), ymm(parts[0]))
				m.asm.VBLENDPD(operand.U8(0b1000), ymm(parts[3]), ymm(parts[2]), ymm(parts[2]))
				m.asm.VBLENDPD(operand.U8(0b1100), ymm(parts[2]), ymm(parts[0]), ymm(parts[0]))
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

func (m *amd64) slicedSums() {
	m.overSlices("dst", func(dst gpr, steps func(func(func(int) operand.Mem))) {
		sums := emitter{m}.vecs(sliceHeight)
		for r, sum := range sums {
			m.asm.VMOVSD(m.mem(dst.at(r*floatSize)), xmm(sum))
		}
		steps(func(entry func(int) operand.Mem) {
			for r, sum := range sums {
				m.asm.VADDSD(entry(r), xmm(sum), xmm(sum))
			}
		})
		for r, sum := range sums {
			m.asm.VMOVSD(xmm(sum), m.mem(dst.at(r*floatSize)))
		}
	})
}

func (m *amd64) slicedScatter() {
	e := emitter{m}
	values, sum, value := e.hold(argument("values")), xmm(e.vec()), xmm(e.vec())
	m.overSlices("slopes", func(slopes gpr, steps func(func(func(int) operand.Mem))) {
		scales := e.vecs(sliceHeight)
		for r, scale := range scales {
			m.asm.VMOVSD(m.mem(slopes.at(r*floatSize)), xmm(scale))
		}
		steps(func(entry func(int) operand.Mem) {
			for r, scale := range scales {
				at := entry(r)
				m.asm.VMOVSD(at, sum)
				m.addScalarProduct(sum, xmm(scale), m.mem(values.at(r*floatSize)), value)
				m.asm.VMOVSD(sum, at)
			}
			e.bump(sliceHeight*floatSize, values)
		})
	})
}

// addScalarProduct adds scale × the float at from to sum. It goes by way of a
// register, as QEMU 7's scalar FMA reads past its operand in memory.
func (m *amd64) addScalarProduct(sum, scale operand.Op, from operand.Mem, spare operand.Op) {
	m.asm.VMOVSD(from, spare)
	m.asm.VFMADD231SD(spare, scale, sum)
}

// overIndices calls move with each float of the packed array and the float of
// the spread one that its index names.
func (m *amd64) overIndices(packedName, spreadName string, move func(packed, spread operand.Mem)) {
	e := emitter{m}
	packed, spread := e.hold(argument(packedName)), e.hold(argument(spreadName))
	indices, n, index := e.hold(argument("indices")), e.hold(lengthOf("indices")), m.gpr()
	for _, unroll := range []int{8, 1} {
		e.countDown(n, unroll, func() {
			for k := range unroll {
				e.loadInt32(index, indices.at(k*indexSize))
				move(m.mem(packed.at(k*floatSize)), operand.Mem{Base: amd64GPRs[spread], Index: amd64GPRs[index], Scale: floatSize})
			}
			e.bump(unroll*indexSize, indices)
			e.bump(unroll*floatSize, packed)
		})
	}
}

func (m *amd64) gather() {
	v := xmm(m.vec())
	m.overIndices("dst", "x", func(packed, spread operand.Mem) {
		m.asm.VMOVSD(spread, v)
		m.asm.VMOVSD(v, packed)
	})
}

func (m *amd64) scatter() {
	v, value, scale := xmm(m.vec()), xmm(m.vec()), xmm(emitter{m}.scalar("scale"))
	m.overIndices("x", "dst", func(packed, spread operand.Mem) {
		m.asm.VMOVSD(spread, v)
		m.addScalarProduct(v, scale, packed, value)
		m.asm.VMOVSD(v, spread)
	})
}
