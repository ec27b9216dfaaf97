package main

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// AX is scratch. R15 is handed out last, because dynamic linking clobbers it in
// kernels that read constants.
var amd64GPRs = []reg.GPPhysical{
	reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI, reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15, reg.RAX,
}

// amd64 emits AVX2 with FMA (4 lanes) or AVX-512F (8 lanes) through avo. It
// picks the registers itself: avo would give AVX2 code Y16 and up.
type amd64 struct {
	allocator
	asm       *build.Context
	width     int
	isPartial bool
	// floats is how many a partial load or store touches without a mask.
	floats    int
	constants map[string]operand.Mem
}

// pooled is a constant vector in read-only memory.
type pooled operand.Mem

func (pooled) isVector() {}

func newAMD64(lanes int) *amd64 {
	return &amd64{asm: build.NewContext(), width: lanes, constants: map[string]operand.Mem{}}
}

func (m *amd64) lanes() int   { return m.width }
func (m *amd64) avx512() bool { return m.width == 8 }

func (m *amd64) begin(name, parameters string) {
	// The last register of each kind is scratch.
	m.allocator = allocator{maxGPRs: len(amd64GPRs) - 1, maxVecs: 4*m.width - 1}
	m.asm.Function(name)
	m.asm.Attributes(attr.NOSPLIT)
	m.asm.SignatureExpr(layoutSignature(parameters))
}

func (m *amd64) end() {
	m.asm.VZEROUPPER()
	m.asm.RET()
}

func (m *amd64) assembly() ([]byte, error) {
	file, err := m.asm.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	allowed := []string{"AVX", "AVX2", "FMA3", "MMX+", "SSE", "SSE2"}
	if m.avx512() {
		allowed = append(allowed, "AVX512F", "AVX512DQ", "AVX512VL", "BMI2")
	}
	for _, f := range file.Functions() {
		for _, extension := range f.ISA {
			if !slices.Contains(allowed, extension) {
				return nil, fmt.Errorf("%s needs %s, which its tier does not promise", f.Name, extension)
			}
		}
	}
	return printer.NewGoAsm(printer.Config{}).Print(file)
}

func (m *amd64) mem(a address) operand.Mem {
	return operand.Mem{Base: amd64GPRs[a.base], Disp: a.offset}
}

func (m *amd64) scratch() vec { return vec(m.maxVecs) }

func xmm(v vec) reg.Register { return reg.LookupPhysical(reg.KindVector, reg.Index(v), reg.S128) }
func ymm(v vec) reg.Register { return reg.LookupPhysical(reg.KindVector, reg.Index(v), reg.S256) }

func (m *amd64) full(v vec) reg.Register {
	if m.avx512() {
		return reg.LookupPhysical(reg.KindVector, reg.Index(v), reg.S512)
	}
	return ymm(v)
}

// source returns v as an instruction's first operand.
func (m *amd64) source(v vector) operand.Op {
	switch v := v.(type) {
	case vec:
		return m.full(v)
	case pooled:
		return operand.Mem(v)
	}
	if m.isPartial {
		m.load(m.scratch(), v)
		return m.full(m.scratch())
	}
	return m.mem(v.(address))
}

func (m *amd64) parameter(name string) gotypes.Component {
	p := m.asm.Param(name)
	if _, err := p.Base().Resolve(); err == nil {
		return p.Base()
	}
	return p
}

func (m *amd64) inFrame(name string) operand.Mem {
	p, err := m.parameter(name).Resolve()
	if err != nil {
		panic(err)
	}
	return p.Addr
}

// inRegister returns a register that holds value, which may be the scratch one.
func (m *amd64) inRegister(value integer) reg.Register {
	if r, ok := value.(gpr); ok {
		return amd64GPRs[r]
	}
	m.moveTo(reg.RAX, value)
	return reg.RAX
}

func (m *amd64) moveTo(dst reg.Register, src integer) {
	switch src := src.(type) {
	case gpr:
		m.asm.MOVQ(amd64GPRs[src], dst)
	case immediate:
		m.asm.MOVQ(operand.I32(src), dst)
	case argument:
		m.asm.Load(m.parameter(string(src)), dst)
	case lengthOf:
		m.asm.Load(m.asm.Param(string(src)).Len(), dst)
	}
}

func (m *amd64) move(dst gpr, src integer) { m.moveTo(amd64GPRs[dst], src) }

func (m *amd64) advance(dst gpr, count integer, size int) {
	r := amd64GPRs[dst]
	switch n, isImmediate := count.(immediate); {
	case isImmediate:
		m.asm.ADDQ(operand.I32(int(n)*size), r)
	case size == 1:
		m.asm.ADDQ(m.inRegister(count), r)
	default:
		m.asm.LEAQ(operand.Mem{Base: r, Index: m.inRegister(count), Scale: uint8(size)}, r)
	}
}

func (m *amd64) times(dst gpr, by integer) {
	r := amd64GPRs[dst]
	switch n, isImmediate := by.(immediate); {
	case !isImmediate:
		m.asm.IMULQ(m.inRegister(by), r)
	case n > 0 && n&(n-1) == 0:
		m.asm.SHLQ(operand.U8(bits.TrailingZeros(uint(n))), r)
	default:
		m.asm.IMUL3Q(operand.I32(n), r, r)
	}
}

func (m *amd64) loadInt(dst gpr, from cell)   { m.asm.MOVQ(m.cell(from), amd64GPRs[dst]) }
func (m *amd64) loadInt32(dst gpr, from cell) { m.asm.MOVLQSX(m.cell(from), amd64GPRs[dst]) }
func (m *amd64) spare() gpr                   { return gpr(m.maxGPRs) }

func (m *amd64) prefetchFar(at address) { m.asm.PREFETCHT1(m.mem(at)) }
func (m *amd64) prefetch(at address)    { m.asm.PREFETCHT0(m.mem(at)) }
func (m *amd64) label(name string)      { m.asm.Label(name) }
func (m *amd64) jump(to string)         { m.asm.JMP(operand.LabelRef(to)) }

// prefetchToWrite spells out PREFETCHW, which the assembler lacks. The few AVX2
// processors without it take it as a NOP.
func (m *amd64) prefetchToWrite(at address) {
	m.asm.LEAQ(m.mem(at), reg.RAX)
	m.asm.Comment("PREFETCHW (AX)")
	for _, b := range []uint8{0x0f, 0x0d, 0x08} {
		m.asm.Instruction(&ir.Instruction{Opcode: "BYTE", Operands: []operand.Op{operand.U8(b)}})
	}
}

func (m *amd64) loadDifference(dst gpr, a, b address) {
	m.loadInt(dst, a)
	m.asm.SUBQ(m.mem(b), amd64GPRs[dst])
}

func (m *amd64) jumpIfLess(a gpr, bound int, to string) {
	m.asm.CMPQ(amd64GPRs[a], operand.I32(bound))
	m.asm.JLT(operand.LabelRef(to))
}

func (m *amd64) jumpIfAtLeast(a gpr, bound int, to string) {
	m.asm.CMPQ(amd64GPRs[a], operand.I32(bound))
	m.asm.JGE(operand.LabelRef(to))
}

// pool returns the vector whose lanes hold lane(i).
func (m *amd64) pool(name string, lane func(i int) float64) pooled {
	if _, ok := m.constants[name]; !ok {
		m.constants[name] = m.asm.StaticGlobal(name)
		m.asm.DataAttributes(attr.RODATA | attr.NOPTR)
		for i := range m.width {
			m.asm.AppendDatum(operand.U64(math.Float64bits(lane(i))))
		}
	}
	return pooled(m.constants[name])
}

func (m *amd64) constant(value float64) vector {
	return m.pool(fmt.Sprintf("float%016x", math.Float64bits(value)), func(int) float64 { return value })
}

func (m *amd64) broadcastArgument(dst vec, name string) {
	m.asm.VBROADCASTSD(m.inFrame(name), m.full(dst))
}

func (m *amd64) broadcast(dst vec, from address) { m.asm.VBROADCASTSD(m.mem(from), m.full(dst)) }
func (m *amd64) zero(dst vec)                    { m.asm.VXORPD(xmm(dst), xmm(dst), xmm(dst)) }

func (m *amd64) load(dst vec, src vector) {
	switch from, isAddress := src.(address); {
	case !isAddress || !m.isPartial:
		m.asm.VMOVUPD(m.source(src), m.full(dst))
	case m.avx512():
		m.asm.VMOVUPD_Z(m.mem(from), reg.K1, m.full(dst))
	case m.floats == 1:
		m.asm.VMOVSD(m.mem(from), xmm(dst))
	case m.floats == 2:
		m.asm.VMOVUPD(m.mem(from), xmm(dst))
	default: // in the pieces that store writes, so that they are forwarded
		m.asm.VBROADCASTSD(m.mem(from).Offset(2*floatSize), ymm(dst))
		m.asm.VINSERTF128(operand.U8(0), m.mem(from), ymm(dst), ymm(dst))
	}
}

func (m *amd64) store(to address, src vec) {
	switch {
	case !m.isPartial:
		m.asm.VMOVUPD(m.full(src), m.mem(to))
	case m.avx512():
		m.asm.VMOVUPD(m.full(src), reg.K1, m.mem(to))
	case m.floats == 1:
		m.asm.VMOVSD(xmm(src), m.mem(to))
	default:
		m.asm.VMOVUPD(xmm(src), m.mem(to))
		if m.floats == 3 {
			m.asm.VEXTRACTF128(operand.U8(1), ymm(src), xmm(m.scratch()))
			m.asm.VMOVSD(xmm(m.scratch()), m.mem(to).Offset(2*floatSize))
		}
	}
}

func (m *amd64) apply(op operation, dst, a vec, b vector) {
	map[operation]func(...operand.Op){
		add: m.asm.VADDPD, subtract: m.asm.VSUBPD, multiply: m.asm.VMULPD, divide: m.asm.VDIVPD,
		minimum: m.asm.VMINPD, maximum: m.asm.VMAXPD, bitAnd: m.asm.VANDPD, bitOr: m.asm.VORPD,
	}[op](m.source(b), m.full(a), m.full(dst))
}

func (m *amd64) addProduct(dst, a vec, b vector) {
	m.asm.VFMADD231PD(m.source(b), m.full(a), m.full(dst))
}

func (m *amd64) horner(p, x vec, c vector) { m.asm.VFMADD213PD(m.source(c), m.full(x), m.full(p)) }
func (m *amd64) toExponent(x vec)          { m.asm.VPSLLQ(operand.U8(52), m.full(x), m.full(x)) }

func (m *amd64) fromExponent(x vec) { m.asm.VPSRLQ(operand.U8(52), m.full(x), m.full(x)) }

func (m *amd64) fillFrom(lane int, x, filler vec) {
	m.asm.VBLENDPD(operand.U8(0b1111<<lane&0b1111), m.full(filler), m.full(x), m.full(x))
}

func (m *amd64) across(op operation, x vec) {
	m.asm.VPERM2F128(operand.U8(1), m.full(x), m.full(x), m.full(m.scratch()))
	m.apply(op, x, x, m.scratch())
	m.asm.VPERMILPD(operand.U8(0b0101), m.full(x), m.full(m.scratch()))
	m.apply(op, x, x, m.scratch())
}

// addSums needs its vectors among the first 15 registers, as VHADDPD has no
// AVX-512 form.
func (m *amd64) addSums(to address, sums []vec) {
	const spare = 15
	if slices.Max(sums) >= spare {
		panic("addSums needs low registers")
	}
	if m.avx512() {
		for _, v := range sums {
			m.asm.VEXTRACTF64X4(operand.U8(1), m.full(v), ymm(spare))
			m.asm.VADDPD(ymm(spare), ymm(v), ymm(v))
		}
	}
	first := sums[0]
	if len(sums) == 1 {
		m.asm.VEXTRACTF128(operand.U8(1), ymm(first), xmm(spare))
		m.asm.VADDPD(xmm(spare), xmm(first), xmm(first))
		m.asm.VHADDPD(xmm(first), xmm(first), xmm(first))
		m.asm.VADDSD(m.mem(to), xmm(first), xmm(first))
		m.asm.VMOVSD(xmm(first), m.mem(to))
		return
	}
	third := sums[2]
	m.asm.VHADDPD(ymm(sums[1]), ymm(first), ymm(first))
	m.asm.VHADDPD(ymm(sums[3]), ymm(third), ymm(third))
	m.asm.VPERM2F128(operand.U8(0x21), ymm(third), ymm(first), ymm(spare))
	m.asm.VBLENDPD(operand.U8(0b1100), ymm(third), ymm(first), ymm(first))
	m.asm.VADDPD(ymm(spare), ymm(first), ymm(first))
	m.asm.VADDPD(m.mem(to), ymm(first), ymm(first))
	m.asm.VMOVUPD(ymm(first), m.mem(to))
}

// partial masks on AVX-512. AVX2 goes float by float, as its masked stores are
// slow on AMD.
func (m *amd64) partial(remaining gpr, body func()) int {
	covered := 1
	if m.avx512() {
		covered = m.width - 1
		m.asm.MOVQ(operand.I32(-1), reg.RAX)
		m.asm.BZHIQ(amd64GPRs[remaining], reg.RAX, reg.RAX)
		m.asm.KMOVW(reg.EAX, reg.K1)
	}
	m.isPartial, m.floats = true, 1
	body()
	m.isPartial = false
	return covered
}

func (m *amd64) masks() bool { return m.avx512() }

func (m *amd64) only(floats int, body func()) {
	if m.masks() {
		panic("only is not for a machine that masks")
	}
	m.isPartial, m.floats = floats < m.width, floats
	body()
	m.isPartial = false
}
