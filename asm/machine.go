package main

import "fmt"

const (
	floatSize = 8
	lineSize  = 64
	// lineFloats is the unit to which packed data is padded, on every tier.
	lineFloats = lineSize / floatSize
)

// An integer is a gpr, an immediate, an argument or a lengthOf.
type integer interface{ isInteger() }

// A vector is a vec or the address of a whole vector.
type vector interface{ isVector() }

type (
	gpr       int    // a general register
	immediate int    // a constant
	argument  string // an int or bool parameter, or a slice parameter's base
	lengthOf  string // a slice parameter's length
	vec       int    // a vector register

	address struct {
		base   gpr
		offset int
	}
)

func (gpr) isInteger()       {}
func (immediate) isInteger() {}
func (argument) isInteger()  {}
func (lengthOf) isInteger()  {}
func (vec) isVector()        {}
func (address) isVector()    {}

func (r gpr) at(offset int) address { return address{r, offset} }

// An operation combines two vectors lane by lane.
type operation int

const (
	add operation = iota
	subtract
	multiply
	divide
	minimum // NaN if the second operand is
	maximum // NaN if the second operand is
	bitAnd
	bitOr
)

// machine is what a kernel needs from an instruction set.
type machine interface {
	lanes() int
	registers() *allocator
	// spare is a register outside the allocator. An operation on an argument or a
	// lengthOf may overwrite it, as may prefetchToWrite and partial.
	spare() gpr

	move(dst gpr, src integer)
	// advance adds count × size to dst; size is a power of two or count an immediate.
	advance(dst gpr, count integer, size int)
	times(dst gpr, by integer)
	loadInt(dst gpr, from cell)
	loadInt32(dst gpr, from cell)
	loadDifference(dst gpr, a, b address)
	prefetch(at address)
	prefetchToWrite(at address)
	// prefetchFar fetches into the second level of cache.
	prefetchFar(at address)

	label(name string)
	jump(to string)
	jumpIfLess(a gpr, bound int, to string)
	jumpIfAtLeast(a gpr, bound int, to string)

	// constant returns a vector with value in every lane. It must be called
	// outside loops, and holds to the end of the kernel.
	constant(value float64) vector
	broadcastArgument(dst vec, name string)
	broadcast(dst vec, from address)
	zero(dst vec)
	load(dst vec, src vector)
	store(to address, src vec)
	apply(op operation, dst, a vec, b vector)
	// addProduct is dst += a × b, rounded once.
	addProduct(dst, a vec, b vector)
	// horner is p = p × x + c, rounded once.
	horner(p, x vec, c vector)
	// toExponent shifts each lane's low bits into its exponent field.
	toExponent(x vec)
	// fromExponent is the reverse of toExponent.
	fromExponent(x vec)
	// fillFrom replaces the lanes of x from the given one on by those of filler.
	// A machine that masks lacks it, and across.
	fillFrom(lane int, x, filler vec)
	// across combines all the lanes of x, and leaves the result in each.
	across(op operation, x vec)
	// addSums adds the sum of each vector's lanes to consecutive floats at to.
	// It takes one vector or four, and destroys them.
	addSums(to address, sums []vec)

	// partial makes loads and stores touch only the first of the remaining
	// floats, fewer than a vector, while body is emitted. It returns how many
	// floats body covers at most.
	partial(remaining gpr, body func()) int
	// only is partial for a number of floats that is known now, at most a vector.
	// A load leaves zeros or copies in the other lanes. A machine that masks lacks it.
	only(floats int, body func())
	// masks says that partial covers all the remaining floats at once.
	masks() bool
}

// allocator hands out registers and labels. Registers are freed by scope.
type allocator struct {
	gprs, vecs       int
	maxGPRs, maxVecs int
	labels           int
}

func (a *allocator) registers() *allocator { return a }

func (a *allocator) gpr() gpr {
	if a.gprs == a.maxGPRs {
		panic("out of general registers")
	}
	a.gprs++
	return gpr(a.gprs - 1)
}

func (a *allocator) vec() vec {
	if a.vecs == a.maxVecs {
		panic("out of vector registers")
	}
	a.vecs++
	return vec(a.vecs - 1)
}

func (a *allocator) newLabel(purpose string) string {
	a.labels++
	return fmt.Sprintf("%s%d", purpose, a.labels)
}

// scope frees the registers that body takes.
func (a *allocator) scope(body func()) {
	gprs, vecs := a.gprs, a.vecs
	body()
	a.gprs, a.vecs = gprs, vecs
}
