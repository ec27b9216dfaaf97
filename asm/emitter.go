package main

// emitter adds structured control flow to a machine.
type emitter struct{ machine }

func (e emitter) vectorSize() int { return e.lanes() * floatSize }

// hold returns a new register that starts as value.
func (e emitter) hold(value integer) gpr {
	r := e.registers().gpr()
	e.move(r, value)
	return r
}

func (e emitter) vec() vec { return e.registers().vec() }

func (e emitter) vecs(n int) []vec {
	vs := make([]vec, n)
	for i := range vs {
		vs[i] = e.vec()
	}
	return vs
}

func (e emitter) zeros(n int) []vec {
	vs := e.vecs(n)
	for _, v := range vs {
		e.zero(v)
	}
	return vs
}

// scalar returns a new register with a float64 parameter in every lane.
func (e emitter) scalar(name string) vec {
	v := e.vec()
	e.broadcastArgument(v, name)
	return v
}

// bump moves pointers on by a number of bytes.
func (e emitter) bump(bytes int, pointers ...gpr) {
	for _, p := range pointers {
		e.advance(p, immediate(bytes), 1)
	}
}

// nth is the address of the i-th vector from p.
func (e emitter) nth(p gpr, i int) address { return p.at(i * e.vectorSize()) }

// countDown emits: for ; n >= step; n -= step { body() }.
func (e emitter) countDown(n gpr, step int, body func()) {
	loop, done := e.registers().newLabel("loop"), e.registers().newLabel("done")
	e.jumpIfLess(n, step, done)
	e.label(loop)
	e.registers().scope(body)
	e.advance(n, immediate(-step), 1)
	e.jumpIfAtLeast(n, step, loop)
	e.label(done)
}

// repeat emits body to run count times.
func (e emitter) repeat(count integer, body func()) {
	e.registers().scope(func() { e.countDown(e.hold(count), 1, body) })
}

// ifAtLeast emits: if value >= bound { then() } else { otherwise() }.
func (e emitter) ifAtLeast(value integer, bound int, then, otherwise func()) {
	below, done := e.registers().newLabel("else"), e.registers().newLabel("done")
	e.registers().scope(func() { e.jumpIfLess(e.hold(value), bound, below) })
	e.registers().scope(then)
	e.jump(done)
	e.label(below)
	e.registers().scope(otherwise)
	e.label(done)
}

// ifEqual emits: if value == wanted { then() } else { otherwise() }.
func (e emitter) ifEqual(value integer, wanted int, then, otherwise func()) {
	differs, done := e.registers().newLabel("else"), e.registers().newLabel("done")
	e.registers().scope(func() {
		r := e.hold(value)
		e.jumpIfLess(r, wanted, differs)
		e.jumpIfAtLeast(r, wanted+1, differs)
	})
	e.registers().scope(then)
	e.jump(done)
	e.label(differs)
	e.registers().scope(otherwise)
	e.label(done)
}

// overVectors covers the whole vectors among n floats with tiles of the given
// widths, widest first, and moves the pointers along. It uses up n.
func (e emitter) overVectors(n gpr, widths []int, pointers []gpr, tile func(width int)) {
	for _, width := range widths {
		e.countDown(n, width*e.lanes(), func() {
			tile(width)
			e.bump(width*e.vectorSize(), pointers...)
		})
	}
}

// overFloats is overVectors for any n: tile(1) serves the last floats too.
func (e emitter) overFloats(n gpr, widths []int, pointers []gpr, tile func(width int)) {
	e.overVectors(n, widths, pointers, tile)
	loop, done := e.registers().newLabel("tail"), e.registers().newLabel("done")
	e.label(loop)
	e.jumpIfLess(n, 1, done)
	covered := e.partial(n, func() { e.registers().scope(func() { tile(1) }) })
	if covered < e.lanes()-1 {
		e.bump(covered*floatSize, pointers...)
		e.advance(n, immediate(-covered), 1)
		e.jump(loop)
	}
	e.label(done)
}

// overLanes is overFloats for a tile in which no lane depends on another. It takes
// the last floats in one step on every machine.
func (e emitter) overLanes(n gpr, widths []int, pointers []gpr, tile func(width int)) {
	if e.masks() {
		e.overFloats(n, widths, pointers, tile)
		return
	}
	e.overVectors(n, widths, pointers, tile)
	e.switchOn(n, 0, e.lanes()-1, func(floats int) {
		if floats > 0 {
			e.only(floats, func() { tile(1) })
		}
	})
}

// switchOn emits a body for each value that n may have, and the search among them.
func (e emitter) switchOn(n gpr, least, most int, body func(value int)) {
	if least == most {
		body(least)
		return
	}
	middle := (least + most + 1) / 2
	e.ifAtLeast(n, middle, func() { e.switchOn(n, middle, most, body) }, func() { e.switchOn(n, least, middle-1, body) })
}
