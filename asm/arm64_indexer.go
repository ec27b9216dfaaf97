package main

import (
	"fmt"
	"math/bits"
)

func (c element) String() string {
	return fmt.Sprintf("(R%d)(R%d<<%d)", c.base, c.index, bits.TrailingZeros(uint(c.size)))
}

func (m *arm64) spare() gpr             { return arm64Spare }
func (m *arm64) scratch() vec           { return arm64VecScratch }
func (m *arm64) prefetchFar(at address) { m.emit("PRFM %s, PLDL2KEEP", at) }

func (m *arm64) loadUint32(dst gpr, from cell) { m.emit("MOVWU %s, R%d", from, dst) }
func (m *arm64) lowHalf(dst, src gpr)          { m.emit("AND $0xffff, R%d, R%d", src, dst) }
func (m *arm64) highHalf(x gpr)                { m.emit("LSR $16, R%d", x) }

func (m *arm64) loadLow(r reach, dst vec, from cell) {
	m.emit("%s %s, F%d", map[reach]string{single: "FMOVD", paired: "FMOVQ"}[r], from, dst)
}

func (m *arm64) storeFloat(to cell, src vec) { m.emit("FMOVD F%d, %s", src, to) }

func (m *arm64) applyLow(r reach, op operation, dst, a vec, b number) {
	second, ok := b.(vec)
	if !ok {
		second = arm64VecScratch
		m.loadLow(r, second, b.(cell))
	}
	if r == paired {
		m.apply(op, dst, a, second)
		return
	}
	m.emit("%s F%d, F%d, F%d", map[operation]string{add: "FADDD", multiply: "FMULD"}[op], second, a, dst)
}

func (m *arm64) addProductLow(r reach, dst, a, b vec) {
	if r == paired {
		m.addProduct(dst, a, b)
		return
	}
	m.emit("FMADDD F%d, F%d, F%d, F%[2]d", b, dst, a)
}

func (m *arm64) gatherLanes(parts []vec, lane func(i int) cell) {
	for i, part := range parts {
		m.loadLow(single, part, lane(i))
	}
	m.emit("VMOV V%d.D[0], V%d.D[1]", parts[1], parts[0])
}
