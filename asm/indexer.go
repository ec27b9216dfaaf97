package main

// A number is the low end of a vec, or a cell.
type number interface{ isNumber() }

// A cell is a place in memory, such as an address or an element.
type cell interface {
	number
	isCell()
}

// An element is base[index], for elements of a size.
type element struct {
	base, index gpr
	size        int
}

func (vec) isNumber()     {}
func (address) isNumber() {}
func (address) isCell()   {}
func (element) isNumber() {}
func (element) isCell()   {}

// A reach is how many lanes an operation covers, from the first. It may spoil the others.
type reach int

const (
	single reach = iota + 1
	paired
)

// indexer is what kernels on sparse data need besides a machine: work on one or
// two numbers at a time, at places that an index names.
type indexer interface {
	machine
	// scratch is a vec outside the allocator. An operation on a cell may overwrite it.
	scratch() vec

	// around returns the elements near one, for use until the scope ends or its base or index changes.
	around(at element) func(offset int) cell
	// toRowAddress turns the number of a row of floats into its address. row may be the spare.
	toRowAddress(row gpr, matrix, stride argument)

	loadUint32(dst gpr, from cell)
	storeUint32(to cell, src gpr)
	moveUint32(dst, src gpr)
	storeInt(to cell, src gpr)
	subtractInt(dst, x gpr)
	// roundDown makes x a multiple of unit, a power of two.
	roundDown(x gpr, unit int)
	// lowHalf and highHalf take 16 bits of a uint32.
	lowHalf(dst, src gpr)
	highHalf(x gpr)
	// countUnlessMinusOne adds 1 to count unless the int32 in x is -1, without a branch.
	countUnlessMinusOne(count, x gpr)

	jumpIfEqual(a, b gpr, to string)
	jumpIfClear(a gpr, mask int, to string)
	// jumpIfAllNegative tests n int32s with one branch, and overwrites the spare.
	jumpIfAllNegative(n int, nth func(i int) cell, to string)

	// loadLow clears the lanes beyond its reach.
	loadLow(r reach, dst vec, from cell)
	// loadSecond keeps the first lane.
	loadSecond(dst vec, from cell)
	secondToFirst(dst, src vec)
	storeFloat(to cell, src vec)
	// applyLow can add and multiply.
	applyLow(r reach, op operation, dst, a vec, b number)
	// addProductLow takes no cell, as QEMU 7's scalar FMA reads past an operand in memory.
	addProductLow(r reach, dst, a, b vec)
	// gatherLanes fills the first of parts, which has a vec for each lane, and spoils the others.
	gatherLanes(parts []vec, lane func(i int) cell)
}

// sparseEmitter is an emitter that can follow indices.
type sparseEmitter struct {
	emitter
	indexer
}

// sparseKernels are bound by scalar loads and stores, so AVX-512 shares those of AVX2.
func sparseKernels(m indexer) []kernel {
	e := sparseEmitter{emitter{m}, m}
	return append(e.slicedKernels(), e.rowKernels()...)
}

func (e sparseEmitter) gpr() gpr { return e.registers().gpr() }

func floatAt(base, index gpr) element { return element{base, index, floatSize} }
func intAt(base, index gpr) element   { return element{base, index, intSize} }
func indexAt(base, index gpr) element { return element{base, index, indexSize} }
