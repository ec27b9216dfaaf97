package main

import "github.com/mmcloughlin/avo/operand"

// displaced is the cell some bytes after an element.
type displaced struct {
	element
	bytes int
}

func (m *amd64) cell(c cell) operand.Mem {
	switch c := c.(type) {
	case displaced:
		return m.cell(c.element).Offset(c.bytes)
	case element:
		return operand.Mem{Base: amd64GPRs[c.base], Index: amd64GPRs[c.index], Scale: uint8(c.size)}
	}
	return m.mem(c.(address))
}

func (m *amd64) number(n number) operand.Op {
	if v, ok := n.(vec); ok {
		return xmm(v)
	}
	return m.cell(n.(cell))
}

func (m *amd64) loadUint32(dst gpr, from cell) { m.asm.MOVL(m.cell(from), amd64GPRs[dst].As32()) }
func (m *amd64) storeUint32(to cell, src gpr)  { m.asm.MOVL(amd64GPRs[src].As32(), m.cell(to)) }
func (m *amd64) moveUint32(dst, src gpr)       { m.asm.MOVL(amd64GPRs[src].As32(), amd64GPRs[dst].As32()) }
func (m *amd64) storeInt(to cell, src gpr)     { m.asm.MOVQ(amd64GPRs[src], m.cell(to)) }
func (m *amd64) subtractInt(dst, x gpr)        { m.asm.SUBQ(amd64GPRs[x], amd64GPRs[dst]) }
func (m *amd64) roundDown(x gpr, unit int)     { m.asm.ANDQ(operand.I32(-unit), amd64GPRs[x]) }
func (m *amd64) lowHalf(dst, src gpr)          { m.asm.MOVWLZX(amd64GPRs[src].As16(), amd64GPRs[dst].As32()) }
func (m *amd64) highHalf(x gpr)                { m.asm.SHRL(operand.U8(16), amd64GPRs[x].As32()) }

func (r reach) choose(ifSingle, ifPaired func(...operand.Op)) func(...operand.Op) {
	if r == single {
		return ifSingle
	}
	return ifPaired
}

func (m *amd64) loadLow(r reach, dst vec, from cell) {
	r.choose(m.asm.VMOVSD, m.asm.VMOVUPD)(m.cell(from), xmm(dst))
}

func (m *amd64) storeFloat(to cell, src vec) { m.asm.VMOVSD(xmm(src), m.cell(to)) }

func (m *amd64) applyLow(r reach, op operation, dst, a vec, b number) {
	map[operation]func(...operand.Op){
		add: r.choose(m.asm.VADDSD, m.asm.VADDPD), multiply: r.choose(m.asm.VMULSD, m.asm.VMULPD),
	}[op](m.number(b), xmm(a), xmm(dst))
}

func (m *amd64) addProductLow(r reach, dst, a, b vec) {
	r.choose(m.asm.VFMADD231SD, m.asm.VFMADD231PD)(xmm(b), xmm(a), xmm(dst))
}

// gatherLanes does without gather instructions, which take 2.5 times as long on Zen 5.
func (m *amd64) gatherLanes(parts []vec, lane func(i int) cell) {
	for i, part := range parts {
		m.asm.VBROADCASTSD(m.cell(lane(i)), ymm(part))
	}
	m.asm.VBLENDPD(operand.U8(0b0010), ymm(parts[1]), ymm(parts[0]), ymm(parts[0]))
	m.asm.VBLENDPD(operand.U8(0b1000), ymm(parts[3]), ymm(parts[2]), ymm(parts[2]))
	m.asm.VBLENDPD(operand.U8(0b1100), ymm(parts[2]), ymm(parts[0]), ymm(parts[0]))
}

func (m *amd64) loadSecond(dst vec, from cell) { m.asm.VMOVHPD(m.cell(from), xmm(dst), xmm(dst)) }
func (m *amd64) secondToFirst(dst, src vec)    { m.asm.VUNPCKHPD(xmm(src), xmm(src), xmm(dst)) }

func (m *amd64) around(at element) func(offset int) cell {
	return func(offset int) cell { return displaced{at, offset * at.size} }
}

func (m *amd64) toRowAddress(row gpr, matrix, stride argument) {
	m.asm.IMULQ(m.inFrame(string(stride)), amd64GPRs[row])
	m.times(row, immediate(floatSize))
	m.asm.ADDQ(m.inFrame(string(matrix)), amd64GPRs[row])
}

func (m *amd64) jumpIfEqual(a, b gpr, to string) {
	m.asm.CMPQ(amd64GPRs[a], amd64GPRs[b])
	m.asm.JEQ(operand.LabelRef(to))
}

func (m *amd64) jumpIfClear(a gpr, mask int, to string) {
	m.asm.TESTQ(operand.U32(mask), amd64GPRs[a])
	m.asm.JEQ(operand.LabelRef(to))
}

func (m *amd64) jumpIfAllNegative(n int, nth func(i int) cell, to string) {
	m.move(m.spare(), immediate(-1))
	for i := range n {
		m.asm.ANDL(m.cell(nth(i)), amd64GPRs[m.spare()].As32())
	}
	m.asm.JS(operand.LabelRef(to))
}

func (m *amd64) countUnlessMinusOne(count, x gpr) {
	m.asm.CMPL(amd64GPRs[x].As32(), operand.I8(-1))
	m.asm.ADCQ(operand.I8(0), amd64GPRs[count])
}
