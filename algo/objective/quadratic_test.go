package objective_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/objective"
)

func symmetric(a, b, d float64) *mat.SymDense { return mat.NewSymDense(2, []float64{a, b, b, d}) }

func TestQuadraticFollowsItsFormula(t *testing.T) {
	// The eigenvalues are 5 and −1, 4 and 0, and 0 twice; the mean's are 5/3 and 1.
	hessians := []mat.Symmetric{symmetric(2, 3, 2), symmetric(2, -2, 2), symmetric(0, 0, 0)}
	b := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})
	q, err := objective.NewQuadratic(hessians, b)
	if err != nil {
		t.Fatal(err)
	}
	if c := q.Constants(); !floats.EqualApprox([]float64{c.L, c.Mu, c.M, c.LocalMu}, []float64{5.0 / 3, 1, 5, -1}, 1e-7) || c.Mu > 1 {
		t.Errorf("the constants are %+v", c)
	}
	zero := mat.NewDense(3, 2, nil)
	other, err := q.WithLinear(zero)
	if err != nil {
		t.Fatal(err)
	}
	for f, linear := range map[*objective.Quadratic]*mat.Dense{q: b, other: zero} {
		for agent, h := range hessians {
			checkAgent(t, f, agent, []float64{0.3, -0.7}, func(x []float64) float64 {
				v := mat.NewVecDense(2, x)
				return mat.Inner(v, h, v)/2 - mat.Dot(linear.RowView(agent), v)
			})
		}
	}
}

func TestNewQuadraticErrors(t *testing.T) {
	good, b := symmetric(1, 0, 1), mat.NewDense(2, 2, nil)
	for cause, c := range map[string]struct {
		hessians []mat.Symmetric
		b        mat.Matrix
	}{
		"at least one agent":        {nil, b},
		"agent 1's matrix is nil":   {[]mat.Symmetric{good, nil}, b},
		"matrix of order 3":         {[]mat.Symmetric{good, mat.NewSymDense(3, nil)}, b},
		"entry (0, 1) is NaN":       {[]mat.Symmetric{good, symmetric(1, math.NaN(), 1)}, b},
		"has eigenvalue -1":         {[]mat.Symmetric{good, symmetric(1, 0, -3)}, b},
		"must be positive definite": {[]mat.Symmetric{good, symmetric(1, 0, -1)}, b},
		"linear terms are nil":      {[]mat.Symmetric{good, good}, nil},
		"want 1 agents":             {[]mat.Symmetric{good}, b},
		"entry (0, 1) is +Inf":      {[]mat.Symmetric{good}, mat.NewDense(1, 2, []float64{0, math.Inf(1)})},
	} {
		_, err := objective.NewQuadratic(c.hessians, c.b)
		checkMentions(t, err, cause)
	}
}
