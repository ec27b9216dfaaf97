package main

import (
	"bytes"
	"fmt"
	"go/token"
	"go/types"
	"math"
	"math/bits"
)

const (
	// R17 is scratch. R18 and R27 upwards belong to the platform and to Go.
	arm64GPRs       = 17
	arm64Scratch    = gpr(17)
	arm64Spare      = gpr(19)
	arm64VecScratch = vec(31)
)

// arm64 emits NEON as text. Go's assembler lacks most floating-point vector
// instructions, so those are encoded here and written as commented WORDs.
type arm64 struct {
	allocator
	text       bytes.Buffer
	parameters map[string]parameter
	isPartial  bool
}

// A parameter is a place in the argument frame and the move that reads it.
type parameter struct {
	name, move string
	offset     int
}

func (p parameter) String() string { return fmt.Sprintf("%s+%d(FP)", p.name, p.offset) }
func (a address) String() string   { return fmt.Sprintf("%d(R%d)", a.offset, a.base) }

// neonOpcodes holds the three-register forms on two doubles, or on 16 bytes.
var neonOpcodes = map[operation]struct {
	name, shape string
	bits        uint32
}{
	add:      {"fadd", "2d", 0x4e60d400},
	subtract: {"fsub", "2d", 0x4ee0d400},
	multiply: {"fmul", "2d", 0x6e60dc00},
	divide:   {"fdiv", "2d", 0x6e60fc00},
	minimum:  {"fmin", "2d", 0x4ee0f400},
	maximum:  {"fmax", "2d", 0x4e60f400},
	bitAnd:   {"and", "16b", 0x4e201c00},
	bitOr:    {"orr", "16b", 0x4ea01c00},
	addPairs: {"faddp", "2d", 0x6e60d400},
}

// addPairs puts the sum of each operand's two lanes into one lane.
const addPairs operation = -1

func newARM64() *arm64 {
	m := &arm64{}
	m.text.WriteString("#include \"textflag.h\"\n")
	return m
}

func (m *arm64) lanes() int                { return 2 }
func (m *arm64) assembly() ([]byte, error) { return m.text.Bytes(), nil }

func (m *arm64) emit(format string, operands ...any) {
	fmt.Fprintf(&m.text, "\t"+format+"\n", operands...)
}

func (m *arm64) begin(name, parameters string) {
	m.allocator = allocator{maxGPRs: arm64GPRs, maxVecs: int(arm64VecScratch)}
	m.parameters = map[string]parameter{}
	signature, err := types.Eval(token.NewFileSet(), nil, token.NoPos, layoutSignature(parameters))
	if err != nil {
		panic(err)
	}
	sizes, offset := types.SizesFor("gc", "arm64"), 0
	for v := range signature.Type.(*types.Signature).Params().Variables() {
		align := int(sizes.Alignof(v.Type()))
		offset = (offset + align - 1) / align * align
		p := parameter{v.Name(), "MOVD", offset}
		if _, isSlice := v.Type().(*types.Slice); isSlice {
			p.name += "_base"
			m.parameters[v.Name()+"_len"] = parameter{v.Name() + "_len", "MOVD", offset + 8}
		} else if v.Type() == types.Typ[types.Bool] {
			p.move = "MOVBU"
		}
		m.parameters[v.Name()] = p
		offset += int(sizes.Sizeof(v.Type()))
	}
	fmt.Fprintf(&m.text, "\n// func %s(%s)\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", name, parameters, offset)
}

func (m *arm64) end() { m.emit("RET") }

func (m *arm64) move(dst gpr, src integer) {
	switch src := src.(type) {
	case gpr:
		m.emit("MOVD R%d, R%d", src, dst)
	case immediate:
		m.emit("MOVD $%d, R%d", src, dst)
	case argument:
		p := m.parameters[string(src)]
		m.emit("%s %s, R%d", p.move, p, dst)
	case lengthOf:
		m.move(dst, argument(src+"_len"))
	}
}

func (m *arm64) inRegister(value integer) gpr {
	if r, ok := value.(gpr); ok {
		return r
	}
	m.move(arm64Scratch, value)
	return arm64Scratch
}

func (m *arm64) advance(dst gpr, count integer, size int) {
	if n, ok := count.(immediate); ok {
		m.emit("ADD $%d, R%d", int(n)*size, dst)
		return
	}
	m.emit("ADD R%d<<%d, R%d, R%[3]d", m.inRegister(count), bits.TrailingZeros(uint(size)), dst)
}

func (m *arm64) times(dst gpr, by integer)    { m.emit("MUL R%d, R%d", m.inRegister(by), dst) }
func (m *arm64) loadInt(dst gpr, from cell)   { m.emit("MOVD %s, R%d", from, dst) }
func (m *arm64) loadInt32(dst gpr, from cell) { m.emit("MOVW %s, R%d", from, dst) }
func (m *arm64) spare() gpr                   { return arm64Spare }

func (m *arm64) prefetchFar(at address)     { m.emit("PRFM %s, PLDL2KEEP", at) }
func (m *arm64) prefetch(at address)        { m.emit("PRFM %s, PLDL1KEEP", at) }
func (m *arm64) prefetchToWrite(at address) { m.emit("PRFM %s, PSTL1KEEP", at) }
func (m *arm64) label(name string)          { fmt.Fprintf(&m.text, "\n%s:\n", name) }
func (m *arm64) jump(to string)             { m.emit("B %s", to) }

func (m *arm64) loadDifference(dst gpr, a, b address) {
	m.loadInt(dst, a)
	m.loadInt(arm64Scratch, b)
	m.emit("SUB R%d, R%d", arm64Scratch, dst)
}

func (m *arm64) jumpIfLess(a gpr, bound int, to string) {
	m.emit("CMP $%d, R%d", bound, a)
	m.emit("BLT %s", to)
}

func (m *arm64) jumpIfAtLeast(a gpr, bound int, to string) {
	m.emit("CMP $%d, R%d", bound, a)
	m.emit("BGE %s", to)
}

func (m *arm64) constant(value float64) vector {
	v := m.vec()
	m.emit("MOVD $0x%016x, R%d // %g", math.Float64bits(value), arm64Scratch, value)
	m.emit("VDUP R%d, V%d.D2", arm64Scratch, v)
	return v
}

func (m *arm64) broadcastArgument(dst vec, name string) {
	m.emit("FMOVD %s, F%d", m.parameters[name], dst)
	m.emit("VDUP V%d.D[0], V%[1]d.D2", dst)
}

func (m *arm64) broadcast(dst vec, from address) {
	if from.offset != 0 {
		m.emit("ADD $%d, R%d, R%d", from.offset, from.base, arm64Scratch)
		from.base = arm64Scratch
	}
	m.emit("VLD1R (R%d), [V%d.D2]", from.base, dst)
}

func (m *arm64) zero(dst vec) { m.emit("VMOVI $0, V%d.B16", dst) }

func (m *arm64) transfer() string {
	if m.isPartial {
		return "FMOVD"
	}
	return "FMOVQ"
}

func (m *arm64) load(dst vec, src vector) {
	if v, ok := src.(vec); ok {
		m.emit("VMOV V%d.B16, V%d.B16", v, dst)
		return
	}
	m.emit("%s %s, F%d", m.transfer(), src, dst)
}

func (m *arm64) store(to address, src vec) { m.emit("%s F%d, %s", m.transfer(), src, to) }

func (m *arm64) source(v vector) vec {
	if r, ok := v.(vec); ok {
		return r
	}
	m.load(arm64VecScratch, v)
	return arm64VecScratch
}

func (m *arm64) apply(op operation, dst, a vec, b vector) {
	code, second := neonOpcodes[op], m.source(b)
	m.emit("WORD $0x%08x // %s v%d.%[6]s, v%[4]d.%[6]s, v%[5]d.%[6]s",
		code.bits|uint32(second)<<16|uint32(a)<<5|uint32(dst), code.name, dst, a, second, code.shape)
}

func (m *arm64) addProduct(dst, a vec, b vector) {
	m.emit("VFMLA V%d.D2, V%d.D2, V%d.D2", m.source(b), a, dst)
}

func (m *arm64) horner(p, x vec, c vector) {
	m.load(arm64VecScratch, c)
	m.addProduct(arm64VecScratch, p, x)
	m.load(p, arm64VecScratch)
}

func (m *arm64) toExponent(x vec) { m.emit("VSHL $52, V%d.D2, V%[1]d.D2", x) }

func (m *arm64) fromExponent(x vec) { m.emit("VUSHR $52, V%d.D2, V%[1]d.D2", x) }

func (m *arm64) fillFrom(_ int, x, filler vec) { m.emit("VMOV V%d.D[1], V%d.D[1]", filler, x) }

func (m *arm64) across(op operation, x vec) {
	m.emit("VEXT $8, V%d.B16, V%[1]d.B16, V%d.B16", x, arm64VecScratch)
	m.apply(op, x, x, arm64VecScratch)
}

func (m *arm64) addSums(to address, sums []vec) {
	m.isPartial = len(sums) == 1
	for i := 0; i < len(sums); i += 2 {
		at := to.base.at(to.offset + i*floatSize)
		m.apply(addPairs, sums[i], sums[i], sums[min(i+1, len(sums)-1)])
		m.apply(add, sums[i], sums[i], at)
		m.store(at, sums[i])
	}
	m.isPartial = false
}

func (m *arm64) masks() bool { return false }

func (m *arm64) only(floats int, body func()) {
	m.isPartial = floats == 1
	body()
	m.isPartial = false
}

func (m *arm64) partial(_ gpr, body func()) int {
	m.isPartial = true
	body()
	m.isPartial = false
	return 1
}
