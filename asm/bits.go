package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

const (
	nibble    = 4
	wordBits  = 64
	tableSize = 16 * floatSize
)

// bitKernel needs the two-table permute of AVX-512.
func (m *amd64) bitKernel() kernel {
	return kernel{"BitProduct", "dst, x, tables []float64, words []uint64", func() {
		m.scope(m.subsetSums)
		m.lookUp()
	}}
}

// subsetSums writes a table of the 16 subset sums of every four entries of x.
func (m *amd64) subsetSums() {
	e := emitter{m}
	x, tables := e.hold(argument("x")), e.hold(argument("tables"))
	members, entry, sums := e.vecs(nibble-1), e.vec(), e.vec()
	for bit, member := range members {
		e.load(member, m.pool(fmt.Sprintf("hasBit%d", bit), func(lane int) float64 { return float64(lane >> bit & 1) }))
	}
	e.countDown(e.hold(lengthOf("x")), nibble, func() {
		e.zero(sums)
		for bit, member := range members {
			e.broadcast(entry, x.at(bit*floatSize))
			e.addProduct(sums, entry, member)
		}
		e.store(e.nth(tables, 0), sums)
		e.broadcast(entry, x.at(len(members)*floatSize))
		e.apply(add, sums, sums, entry)
		e.store(e.nth(tables, 1), sums)
		e.bump(nibble*floatSize, x)
		e.bump(tableSize, tables)
	})
}

// lookUp adds the table entries that the rows' bits name. One permute serves
// eight rows and four columns.
func (m *amd64) lookUp() {
	e := emitter{m}
	dst, words := e.hold(argument("dst")), e.hold(argument("words"))
	rowBytes := e.hold(lengthOf("x"))
	e.bump(wordBits-1, rowBytes)
	m.asm.ANDQ(operand.I32(-wordBits), amd64GPRs[rowBytes]) // one line for every 64 columns

	e.overVectors(e.hold(lengthOf("dst")), []int{6, 3, 2, 1}, []gpr{dst}, func(width int) {
		sums, keys, low, high, found := e.vecs(width), e.vecs(width), e.vec(), e.vec(), e.vec()
		for i, sum := range sums {
			e.load(sum, e.nth(dst, i))
		}
		tables, left, word := e.hold(argument("tables")), e.hold(lengthOf("x")), e.hold(words)
		nextWord, done := m.newLabel("word"), m.newLabel("done")
		e.label(nextWord)
		e.jumpIfLess(left, 1, done)
		row := e.hold(word)
		for _, key := range keys {
			e.load(key, row.at(0))
			e.prefetch(row.at(valueLookAhead))
			e.advance(row, rowBytes, 1)
		}
		e.bump(lineSize, word)

		columns := e.hold(left)
		e.ifAtLeast(left, wordBits, func() { e.move(columns, immediate(wordBits)) }, func() {})
		e.countDown(columns, nibble, func() {
			e.load(low, e.nth(tables, 0))
			e.load(high, e.nth(tables, 1))
			for i, key := range keys {
				e.load(found, low)
				m.asm.VPERMT2PD(m.full(high), m.full(key), m.full(found))
				m.asm.VPSRLQ(operand.U8(nibble), m.full(key), m.full(key))
				e.apply(add, sums[i], sums[i], found)
			}
			e.bump(tableSize, tables)
		})
		e.bump(-wordBits, left)
		e.jump(nextWord)
		e.label(done)
		for i, sum := range sums {
			e.store(e.nth(dst, i), sum)
			e.advance(words, rowBytes, 1)
		}
	})
}
