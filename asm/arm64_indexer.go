package main

import (
	"fmt"
	"math/bits"
)

func (c element) shift() int     { return bits.TrailingZeros(uint(c.size)) }
func (c element) String() string { return fmt.Sprintf("(R%d)(R%d<<%d)", c.base, c.index, c.shift()) }

func (m *arm64) scratch() vec { return arm64VecScratch }

func (m *arm64) loadUint32(dst gpr, from cell) { m.emit("MOVWU %s, R%d", from, dst) }
func (m *arm64) storeUint32(to cell, src gpr)  { m.emit("MOVW R%d, %s", src, to) }
func (m *arm64) moveUint32(dst, src gpr)       { m.emit("MOVWU R%d, R%d", src, dst) }
func (m *arm64) storeInt(to cell, src gpr)     { m.emit("MOVD R%d, %s", src, to) }
func (m *arm64) subtractInt(dst, x gpr)        { m.emit("SUB R%d, R%d", x, dst) }
func (m *arm64) roundDown(x gpr, unit int)     { m.emit("AND $%d, R%d", -unit, x) }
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

func (m *arm64) loadSecond(dst vec, from cell) {
	m.loadLow(single, arm64VecScratch, from)
	m.emit("VMOV V%d.D[0], V%d.D[1]", arm64VecScratch, dst)
}

func (m *arm64) secondToFirst(dst, src vec) { m.emit("VDUP V%d.D[1], V%d.D2", src, dst) }

// around takes a register, since no address has both an index and an offset.
func (m *arm64) around(at element) func(offset int) cell {
	here := m.gpr()
	m.emit("ADD R%d<<%d, R%d, R%d", at.index, at.shift(), at.base, here)
	return func(offset int) cell { return here.at(offset * at.size) }
}

func (m *arm64) toRowAddress(row gpr, matrix, stride argument) {
	m.times(row, stride)
	m.emit("ADD R%d<<3, R%d, R%[1]d", row, m.inRegister(matrix))
}

func (m *arm64) jumpIfEqual(a, b gpr, to string) {
	m.emit("CMP R%d, R%d", b, a)
	m.emit("BEQ %s", to)
}

func (m *arm64) jumpIfClear(a gpr, mask int, to string) {
	m.emit("TST $%d, R%d", mask, a)
	m.emit("BEQ %s", to)
}

func (m *arm64) jumpIfAllNegative(n int, nth func(i int) cell, to string) {
	m.loadUint32(arm64Spare, nth(0))
	for i := 1; i < n; i++ {
		m.loadUint32(arm64Scratch, nth(i))
		m.emit("AND R%d, R%d", arm64Scratch, arm64Spare)
	}
	m.emit("TBNZ $31, R%d, %s", arm64Spare, to)
}

func (m *arm64) countUnlessMinusOne(count, x gpr) {
	m.emit("CMNW $1, R%d", x)
	m.emit("CINC NE, R%d, R%[1]d", count)
}
