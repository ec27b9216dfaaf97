package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/lanczos"
	"github.com/mudag-go/mudag/internal/simd"
)

// Traits is what may be taken for granted of a loss or a regulariser. Those of
// package objective are recognised here alone, and by their exact type: a type
// that embeds one may compute something else.
type Traits struct {
	// name is part of the checkpoint's format.
	name string
	// Floor is a value that it never goes below.
	Floor float64
	// Vouched says that its gradient and constants are right, and that it is safe
	// on several threads.
	Vouched bool
	// describesOwnRank says that its constants leave the other ranks' agents out.
	describesOwnRank bool
}

func (p *Spec) recogniseLoss() error {
	given, typeName := p.Known, fmt.Sprintf("%T", p.Smooth)
	switch smooth := p.Smooth.(type) {
	case *objective.Linear:
		p.Model = linear.Unwrap(smooth)
		p.Smooth, p.Mu = p.Model, p.Model.MeanRidge
		p.Loss = Traits{name: p.Model.Family.Name(), Floor: p.Model.Whole.Floor, Vouched: smooth.Loss() != objective.OwnLoss}
		if p.Model.Group != p.Group {
			return errors.New("a Linear must come from Problem.Cluster's NewLinear if there is a Cluster, and not otherwise")
		}
	case *objective.Quadratic:
		p.Known = smooth.Constants()
		p.Mu, p.Loss = p.Known.Mu, Traits{name: "quadratic", Floor: math.Inf(-1), Vouched: true, describesOwnRank: true}
	default:
		c := given
		p.Mu, p.Loss = c.Mu, Traits{name: fmt.Sprintf("your own, with L %v, M %v, Mu %v and LocalMu %v", c.L, c.M, c.Mu, c.LocalMu), Floor: math.Inf(-1)}
	}
	switch c := given; {
	case (p.Loss.Vouched || p.Model != nil) && c != objective.Constants{}:
		return fmt.Errorf("a %s has its constants computed; leave Problem.Constants at zero", typeName)
	case !simd.IsFinite(c.L+c.M+c.Mu+c.LocalMu) || c.L < 0 || c.M < 0 || c.Mu < 0:
		return fmt.Errorf("the constants %+v must be finite, and only LocalMu may be negative", c)
	case c.L > 0 && c.Mu > c.L:
		return fmt.Errorf("the constant Mu = %v exceeds L = %v", c.Mu, c.L)
	}
	return nil
}

func (p *Spec) recognisePenalty() {
	if p.Regularizer == objective.L1(0) {
		p.Regularizer = nil
	}
	p.Penalty, p.Scalable = Traits{name: "none", Vouched: true}, true
	switch r := p.Regularizer.(type) {
	case nil:
	case objective.L1:
		p.Penalty.name, p.L1 = fmt.Sprint("l1 ", float64(r)), float64(r)
	case objective.Box:
		p.Penalty.name = fmt.Sprint("a box, ", checkpoint.NewDigest().Floats(r.Lower).Floats(r.Upper))
	case objective.GroupLasso:
		groups := checkpoint.NewDigest()
		for _, group := range r.Groups {
			groups.Ints(group...)
		}
		p.Penalty.name = fmt.Sprintf("group lasso %v, %s", r.Weight, groups)
	default:
		p.Penalty, p.Scalable = Traits{name: "your own", Floor: math.Inf(-1)}, scalesItsOwnProx(r, p.Penalised)
	}
}

// scalesItsOwnProx is false for a type that embeds a regulariser and replaces its
// Prox, since the ScaledProx that it inherits belongs to another function.
func scalesItsOwnProx(r objective.Regularizer, features int) bool {
	scaled, ok := r.(objective.ScaledRegularizer)
	plain, ones := make([]float64, features), slices.Repeat([]float64{1}, features)
	for size := 0x1p-20; ok && size <= 0x1p20; size *= 32 {
		for _, step := range []float64{size / 8, 1} {
			lanczos.FillStart(plain)
			floats.Scale(size, plain)
			other := slices.Clone(plain)
			r.Prox(plain, step)
			scaled.ScaledProx(other, step, ones)
			ok = ok && floats.Distance(plain, other, math.Inf(1)) <= 1e-6*size
		}
	}
	return ok
}

// firstUse reports the panic of a call on a part that is nil, embeds a nil, or did
// not come from its constructor. Only a call can tell: a nil receiver may be valid.
func firstUse(part string, call func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the problem's %s is nil or was not made by its constructor: %v", part, cause)
		}
	}()
	call()
	return nil
}
