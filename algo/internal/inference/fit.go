package inference

import (
	"errors"
	"math"
	"slices"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
)

// A fit takes exact Newton steps in a basis. It leaves its sums over the ranks to its
// caller, so that two fits can share them. All sums are in weights whose mean is 1.
type fit struct {
	*Analysis
	// basisWeight sums the rows' weights for which the basis was made.
	basis       *basis
	basisWeight float64
	// isNull says that only the loss is wanted.
	isNull bool
	// trial is where the next sums are taken, a share length of the way along the last point's step.
	trial  []float64
	length float64
	last   *point
	// curvatures is each row's at the trial. isRebased says that a basis for them has not made the
	// factor sound, as when it is classes that are all but collinear.
	curvatures []float64
	isRebased  bool
	tries      int
	// isProbing says that the last point has settled, and the trial is a test of it.
	isProbing, isDone bool
}

// A point is coefficients in the basis, and what the sums there say.
type point struct {
	theta, step []float64
	// value is the loss and the ridge. decrement is twice what the step would gain,
	// and noise what the rounding of the margins alone could make it.
	loss, curvature, value, decrement, noise float64
	// variances is the diagonal of the inverse Hessian, for the columns themselves.
	variances []float64
}

// A fit sums the loss, the curvatures, those times the squares of the margins, the gradient, and last the Hessian.
const lossAt, curvatureAt, squaresAt, gradientAt = 0, 1, 2, 3

// sum returns this rank's sums at the trial, or nil once the fit is done.
func (f *fit) sum() []float64 {
	if f.isDone {
		return nil
	}
	f.engine.Group.Settle(f.trial)
	width, coordinates := f.model.Width, f.basis.coordinates(f.model.Width)[:len(f.trial)]
	x := make([]float64, f.basis.count*width)
	for i, at := range coordinates {
		x[at] = f.trial[i]
	}
	total := f.pass(f.basis, width, gradientAt+len(x), func() visitor { return f.newVisitor(x) })
	packed := slices.Clone(total.vector[:gradientAt])
	for _, at := range coordinates {
		packed = append(packed, total.vector[gradientAt+at])
	}
	hessian := newTriangle(len(coordinates))
	total.pack(hessian, coordinates)
	return append(packed, hessian...)
}

func (f *fit) newVisitor(x []float64) visitor {
	var scratch design.Scratch
	losses, width, kernels := f.model.Losses, f.model.Width, &family.Kernels{Set: simd.Active}
	room := min(design.Block, simd.Pad(len(f.model.Targets))) * width
	margins, slopes, curvatures := simd.Floats(room), simd.Floats(room), simd.Floats(room)
	return func(rows block, to sums) {
		n, padded := (rows.to-rows.from)*width, simd.Pad(rows.to-rows.from)*width
		z := margins[:padded]
		clear(z[n:])
		rows.a.Mul(z, x, rows.from, rows.to, &scratch)
		losses.Offset(z, rows.first)
		to.vector[lossAt] += losses.Sum(kernels, z, rows.first)
		losses.Derive(kernels, slopes[:padded], curvatures[:padded], z, rows.first)
		rows.a.AddTransposed(to.vector[gradientAt:], slopes, rows.from, rows.to, &scratch)
		rows.a.AddGram(to.matrix, curvatures, rows.from, rows.to, &scratch)
		own := f.curvatures[rows.first:][:rows.to-rows.from]
		clear(own)
		for i, curvature := range losses.Diagonal(slopes, curvatures[:n]) {
			own[i/width] += curvature
			to.vector[curvatureAt] += curvature
			to.vector[squaresAt] += curvature * z[i] * z[i]
		}
	}
}

// These are changes in the logarithm of a variance.
const settled, unsettled = 1e-3, 0.25

// advance takes the sums of all ranks, and chooses the next trial unless the fit is done. It is collective.
func (f *fit) advance(sums []float64) error {
	const mostTries = 100
	if f.isDone {
		return nil
	}
	here, factor, err := f.evaluate(sums)
	switch f.tries++; {
	case err != nil:
		return err
	case f.isProbing:
		return f.endProbe(here, factor)
	case f.last == nil && here == nil:
		return errors.New("the loss or its curvature overflows at the answer, so there is no summary; rescale the data")
	case f.last != nil && f.tries > mostTries:
		return f.runaway(f.basis.outward(f.last.step, f.each), f.each)
	case here == nil || f.last != nil && !here.improves(f.last):
		f.aim(f.length / 4)
		return nil
	case (factor.unsound != nil || factor.dependent != nil) && !f.isRebased && !f.isNull:
		f.basisWeight = here.curvature
		return f.rebase()
	case here.step == nil:
		return f.runaway(f.basis.outward(factor.row(slices.Index(factor.pivots, 0)), f.each), f.each)
	}
	before := f.last
	f.last, f.isRebased = here, f.isRebased && factor.unsound != nil
	if !f.isNull {
		here.variances = f.variances(factor)
	}
	// Where an estimate runs off, steps gain next to nothing and still multiply its variance.
	const nothing = 1e-10
	switch change := here.change(before); {
	case here.decrement <= f.tolerance(here) && (f.isNull || before != nil && f.length == 1 && change <= settled):
		f.isDone = !f.beginProbe(factor)
	case before != nil && before.decrement < nothing && change > unsettled:
		return f.runaway(f.basis.outward(before.step, f.each), f.each)
	default:
		f.aim(1)
	}
	return nil
}

// tolerance is the decrement of a step of 1e-5 standard errors, however many rows the weights stand for.
func (f *fit) tolerance(p *point) float64 {
	return max(1e-10*f.dispersion(p.loss)/max(1, f.frequency), p.noise)
}

func (f *fit) aim(length float64) {
	f.trial, f.length = slices.Clone(f.last.theta), length
	simd.AddScaled(f.trial, -length, f.last.step)
}

// improves also goes by the decrement, which still shows gains that are lost in the value's rounding.
func (p *point) improves(on *point) bool {
	return p.value <= on.value || p.step != nil && p.decrement <= max(on.decrement, p.noise)
}

// change is the greatest logarithm of a ratio of variances.
func (p *point) change(from *point) (most float64) {
	for i := 0; from != nil && i < len(p.variances); i++ {
		most = max(most, math.Abs(math.Log(p.variances[i]/from.variances[i])))
	}
	return most
}

// evaluate returns no point if the sums are not finite, and one without a step if the Hessian is singular.
func (f *fit) evaluate(sums []float64) (*point, *factor, error) {
	if slices.ContainsFunc(sums, func(v float64) bool { return !simd.IsFinite(v) }) {
		return nil, nil, nil
	}
	order := len(f.trial)
	gradient, hessian := sums[gradientAt:][:order], triangle(sums[gradientAt+order:])
	p := &point{theta: f.trial, loss: sums[lossAt], curvature: sums[curvatureAt]}
	p.value = p.loss + f.addRidge(gradient, hessian)
	var terms float64
	for i, theta := range p.theta {
		terms += math.Abs(theta) * math.Sqrt(hessian.row(i)[i])
	}
	const lastDigits = 0x1p-50
	p.noise = lastDigits * lastDigits * (sums[squaresAt] + terms*terms)
	factor, err := newFactor(f.engine, hessian, order, f.sizes(p.curvature))
	if err == nil && !slices.Contains(factor.pivots, 0) {
		p.step = factor.solve(gradient)
		p.decrement = simd.Dot(p.step, gradient)
	}
	f.engine.Group.SettleEach(&p.value, &p.decrement, &p.noise)
	return p, factor, err
}

// sizes scales the basis's to that sum of curvatures. Rows that lose theirs may leave only rounding in a column.
func (f *fit) sizes(curvature float64) (sizes []float64) {
	if f.isNull {
		return nil
	}
	for _, size := range f.basis.sizes() {
		sizes = append(sizes, slices.Repeat([]float64{size * math.Sqrt(curvature/f.basisWeight)}, f.each)...)
	}
	return sizes
}

// addRidge returns the ridge's value. With many classes that is its least over equal shifts of them all.
func (f *fit) addRidge(gradient []float64, hessian triangle) (value float64) {
	if f.ridge == 0 || f.isNull {
		return 0
	}
	products, shared := f.basis.ridge(), 0.0
	if f.model.Width > 1 {
		shared = 1 / float64(f.model.Width)
	}
	pull := make([]float64, len(gradient))
	for i := range gradient {
		for j := range i + 1 {
			coupling := -shared
			if i%f.each == j%f.each {
				coupling++
			}
			entry := f.ridge * coupling * products.row(i / f.each)[j/f.each]
			hessian.row(i)[j] += entry
			if pull[i] += entry * f.trial[j]; j < i {
				pull[j] += entry * f.trial[i]
			}
		}
	}
	simd.AddScaled(gradient, 1, pull)
	return simd.Dot(pull, f.trial) / 2
}

func (f *fit) variances(of *factor) []float64 {
	variances := make([]float64, len(f.trial))
	for i, pivot := range of.pivots {
		unit := 1 / math.Sqrt(pivot)
		for j, v := range f.basis.outward(of.row(i), f.each) {
			variances[j] += (v * unit) * (v * unit)
		}
	}
	f.engine.Group.Settle(variances)
	return variances
}

// rebase begins again in a basis for the rows' curvatures, which can be far more uneven than their weights.
func (f *fit) rebase() error {
	b, vanishing, err := f.newBasis(f.curvatures, f.ridge, f.columns.count > 1)
	if err != nil {
		return err
	}
	if vanishing != nil {
		return f.runaway(vanishing[0], 1)
	}
	f.trial = b.inward(f.basis.outward(f.trial, f.each), f.each)
	f.basis, f.isRebased, f.last = b, true, nil
	return nil
}
