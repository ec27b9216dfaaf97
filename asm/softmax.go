package main

import (
	"maps"
	"math"
)

func (e emitter) softmaxKernels() []kernel {
	return []kernel{
		{"Lower", "dst, z []float64, width int", e.lower},
		{"SoftmaxSlopes", "slopes, probabilities, minusTargets []float64, width int", e.softmaxSlopes},
		{"SoftmaxLoss", "lowered, terms, minusTargets, excesses, deficits []float64, width int", e.softmaxLoss},
		{"SoftmaxCurve", "moves, c, minusTargets []float64, width int", e.softmaxCurve},
		{"Log1p", "dst, x []float64", e.log1p},
	}
}

// A classRow is one row of classes, in several slices at once.
type classRow struct {
	emitter
	slices map[string]gpr
	// whole is the bytes in the row's whole vectors, and tail the floats after them.
	// A short row has no whole vector.
	whole   gpr
	tail    int
	isShort bool
	// floats is how many the vector at hand has.
	floats int
}

// overClassRows emits row for each row of the named slices. The first gives the length.
func (e emitter) overClassRows(names []string, row func(r classRow)) {
	r := classRow{emitter: e, slices: map[string]gpr{}, whole: e.hold(immediate(0))}
	for _, name := range names {
		r.slices[name] = e.hold(argument(name))
	}
	tail, width, left := e.hold(argument("width")), e.hold(argument("width")), e.hold(lengthOf(names[0]))
	e.countDown(tail, e.lanes(), func() { e.bump(e.vectorSize(), r.whole) })
	back := e.hold(width)
	e.times(back, immediate(-1))
	rows := func(isShort bool) func() {
		return func() {
			r.isShort = isShort
			e.countDown(left, 1, func() {
				row(r)
				for _, name := range names {
					e.advance(r.slices[name], width, floatSize)
				}
				e.advance(left, back, 1)
			})
		}
	}
	e.bump(1, back) // countDown takes one off too
	e.switchOn(tail, 0, e.lanes()-1, func(floats int) {
		if r.tail = floats; floats == 0 {
			rows(false)()
		} else {
			e.ifAtLeast(r.whole, 1, rows(false), rows(true))
		}
	})
}

// sweep emits step for each vector of the row, moving along the named slices.
func (r classRow) sweep(names []string, step func(r classRow)) {
	r.registers().scope(func() {
		if r.floats = r.lanes(); !r.isShort {
			pointers, left := make([]gpr, len(names)), r.hold(r.whole)
			r.slices = maps.Clone(r.slices)
			for i, name := range names {
				pointers[i] = r.hold(r.slices[name])
				r.slices[name] = pointers[i]
			}
			r.countDown(left, r.vectorSize(), func() {
				step(r)
				r.bump(r.vectorSize(), pointers...)
			})
		}
		if r.floats = r.tail; r.tail > 0 {
			step(r)
		}
	})
}

// read returns the vector at hand of a slice. Lanes past the row hold zeros or copies.
func (r classRow) read(name string) vec {
	v := r.vec()
	r.only(r.floats, func() { r.load(v, r.slices[name].at(0)) })
	return v
}

// readFilled is read with filler in the lanes past the row.
func (r classRow) readFilled(name string, filler vec) vec {
	v := r.read(name)
	if r.floats < r.lanes() {
		r.fillFrom(r.floats, v, filler)
	}
	return v
}

func (r classRow) write(name string, v vec) {
	r.only(r.floats, func() { r.store(r.slices[name].at(0), v) })
}

func (e emitter) inVec(value float64) vec {
	v := e.vec()
	e.load(v, e.constant(value))
	return v
}

func (e emitter) lower() {
	names, lowest := []string{"dst", "z"}, e.inVec(math.Inf(-1))
	e.overClassRows(names, func(r classRow) {
		top := e.vec()
		e.load(top, lowest)
		r.sweep(names[1:], func(r classRow) { e.apply(maximum, top, top, r.readFilled("z", lowest)) })
		e.across(maximum, top)
		r.sweep(names, func(r classRow) {
			v := r.read("z")
			e.apply(subtract, v, v, top)
			r.write("dst", v)
		})
	})
}

// split returns minus the row's own entry of a slice and, if wanted, the sum of the others.
func (r classRow) split(name string, zero vec, wantOthers bool) (minusOwn, others vec) {
	minusOwn, others = r.zeros(1)[0], r.zeros(1)[0]
	r.sweep([]string{name, "minusTargets"}, func(r classRow) {
		v, minusTargets := r.readFilled(name, zero), r.read("minusTargets")
		if r.addProduct(minusOwn, v, minusTargets); wantOthers {
			r.addProduct(v, v, minusTargets)
			r.apply(add, others, others, v)
		}
	})
	if r.across(add, minusOwn); wantOthers {
		r.across(add, others)
	}
	return minusOwn, others
}

func (e emitter) softmaxSlopes() {
	names, zero, one := []string{"slopes", "probabilities", "minusTargets"}, e.zeros(1)[0], e.inVec(1)
	e.overClassRows(names, func(r classRow) {
		unit, others := r.split("slopes", zero, true)
		e.apply(subtract, unit, others, unit)
		e.apply(divide, unit, one, unit)
		r.sweep(names, func(r classRow) {
			terms, minusTargets, probabilities := r.read("slopes"), r.read("minusTargets"), e.vec()
			e.apply(multiply, probabilities, terms, unit)
			r.write("probabilities", probabilities)
			e.addProduct(terms, terms, minusTargets)
			e.addProduct(terms, others, minusTargets)
			e.apply(multiply, terms, terms, unit)
			r.write("slopes", terms)
		})
	})
}

func (e emitter) softmaxLoss() {
	zero, one, excesses, deficits := e.zeros(1)[0], e.inVec(1), e.hold(argument("excesses")), e.hold(argument("deficits"))
	e.overClassRows([]string{"lowered", "terms", "minusTargets"}, func(r classRow) {
		deficit, _ := r.split("lowered", zero, false)
		minusOwn, excess := r.split("terms", zero, true)
		e.apply(add, minusOwn, minusOwn, one)
		e.apply(subtract, excess, excess, minusOwn)
		e.only(1, func() {
			e.store(excesses.at(0), excess)
			e.store(deficits.at(0), deficit)
		})
		e.bump(floatSize, excesses, deficits)
	})
}

func (e emitter) softmaxCurve() {
	names, zero, least := []string{"moves", "c", "minusTargets"}, e.zeros(1)[0], e.inVec(math.SmallestNonzeroFloat64)
	e.overClassRows(names, func(r classRow) {
		minusOwn, mean := r.split("moves", zero, false)
		total := e.zeros(1)[0]
		r.sweep(names[:2], func(r classRow) {
			moves, c := r.read("moves"), r.readFilled("c", zero)
			e.apply(add, moves, moves, minusOwn)
			e.addProduct(mean, moves, c)
			e.apply(add, total, total, c)
		})
		e.across(add, mean)
		e.across(add, total)
		e.apply(maximum, total, least, total)
		e.apply(divide, mean, mean, total)
		r.sweep(names[:2], func(r classRow) {
			moves := r.read("moves")
			e.apply(add, moves, moves, minusOwn)
			e.apply(subtract, moves, moves, mean)
			e.apply(multiply, moves, moves, r.read("c"))
			r.write("moves", moves)
		})
	})
}
