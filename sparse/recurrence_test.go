package sparse_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/sparse"
)

// squareMatrix links each pair with the given chance, by the common weight or,
// if that is zero, by a random one. It is not symmetric, so a transpose shows,
// and every third diagonal entry is absent.
func squareMatrix(t *testing.T, n int, chance, common float64) *sparse.CSR {
	random := newRandom()
	w := mat.NewDense(n, n, nil)
	w.Apply(func(i, j int, _ float64) float64 {
		switch {
		case i == j:
			return float64(i%3) * random.Float64() / 2
		case random.Float64() >= chance:
			return 0
		case common != 0:
			return common
		}
		return random.NormFloat64() / (1 + chance*float64(n))
	}, w)
	return compressed(t, w)
}

// eachSquareMatrix covers the ways to run rounds. With many rounds, the small
// matrices have their polynomial formed and the large ones do not.
func eachSquareMatrix(t *testing.T, test func(t *testing.T, w *sparse.CSR)) {
	for name, w := range map[string]*sparse.CSR{
		"one agent":         compressed(t, mat.NewDense(1, 1, []float64{0.7})),
		"diagonal":          squareMatrix(t, 40, 0, 0),
		"weighted":          squareMatrix(t, 70, 0.05, 0),
		"weighted and full": squareMatrix(t, 21, 1, 0),
		"uniform":           squareMatrix(t, 70, 0.05, 0.1),
		"uniform, negative": squareMatrix(t, 70, 0.05, -0.1),
		"uniform, tiny":     squareMatrix(t, 70, 0.05, 1e-310),
		"nearly complete":   squareMatrix(t, 60, 0.93, 1.0/60),
		"complete":          squareMatrix(t, 50, 1, 1.0/50),
		"large, weighted":   squareMatrix(t, 1030, 0.002, 0),
		"large, uniform":    squareMatrix(t, 1030, 0.002, 0.2),
	} {
		t.Run(name, func(t *testing.T) { test(t, w) })
	}
}

func randomRounds(random *rand.Rand, count int) []sparse.Round {
	rounds := make([]sparse.Round, count)
	for k := range rounds {
		rounds[k] = sparse.Round{Product: 0.5 + random.Float64(), Current: random.Float64() - 0.5, Previous: random.Float64() - 0.5}
	}
	return rounds
}

func newRecurrence(t *testing.T, w *sparse.CSR, rounds []sparse.Round, keep float64) *sparse.Recurrence {
	t.Helper()
	r, err := sparse.NewRecurrence(w, rounds, keep)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func plainRecurrence(w *sparse.CSR, rounds []sparse.Round, keep float64, x *mat.Dense) *mat.Dense {
	current, previous := x, x
	for _, r := range rounds {
		next := plainProduct(w, current)
		next.Apply(func(i, j int, v float64) float64 {
			return r.Product*v + r.Current*current.At(i, j) + r.Previous*previous.At(i, j)
		}, next)
		current, previous = next, current
	}
	var result mat.Dense
	result.Apply(func(i, j int, v float64) float64 { return keep*x.At(i, j) + (1-keep)*v }, current)
	return &result
}

func checkRecurrence(t *testing.T, w *sparse.CSR, count int, keep float64, widths []int) {
	t.Helper()
	random := newRandom()
	n, _ := w.Dims()
	rounds := randomRounds(random, count)
	r := newRecurrence(t, w, rounds, keep)
	for _, width := range widths {
		what := fmt.Sprintf("%d rounds, keep %v", count, keep)
		dst, x := newFramed(random, n, width), newFramed(random, n, width)
		original, want := mat.DenseCopyOf(x.view), plainRecurrence(w, rounds, keep, x.view)
		r.Apply(dst.view, x.view)
		dst.check(t, what, want)
		x.check(t, what+", the input", original)
		r.Apply(x.view, x.view)
		x.check(t, what+", in place", want)
	}
}

func TestRecurrenceMatchesPlainLoops(t *testing.T) {
	eachSquareMatrix(t, func(t *testing.T, w *sparse.CSR) {
		for _, count := range []int{0, 1, 2, 3, 12} {
			for _, keep := range []float64{0, 0.3} {
				// The scratch space has to grow, and then to serve narrower input.
				checkRecurrence(t, w, count, keep, []int{3, 43, 8})
			}
		}
	})
}

func TestRecurrenceAtEveryWidth(t *testing.T) {
	widths := []int{123, 300}
	for width := 1; width <= 66; width++ {
		widths = append(widths, width)
	}
	for _, w := range []*sparse.CSR{
		squareMatrix(t, 40, 0.06, 0), squareMatrix(t, 40, 0.06, 0.1),
		squareMatrix(t, 40, 0.93, 1.0/40), squareMatrix(t, 12, 1, 0),
	} {
		checkRecurrence(t, w, 2, 0, widths)
	}
}

func TestRecurrenceOnALargeNearlyCompleteMatrix(t *testing.T) {
	checkRecurrence(t, squareMatrix(t, 1030, 0.98, 1.0/1030), 3, 0, []int{9})
}

// Threads split the columns among themselves, and must not change the result.
func TestRecurrenceTreatsEachColumnAlone(t *testing.T) {
	eachSquareMatrix(t, func(t *testing.T, w *sparse.CSR) {
		n, _ := w.Dims()
		for _, count := range []int{1, 12} {
			r, x := newRecurrence(t, w, randomRounds(newRandom(), count), 0), randomDense(newRandom(), n, 75, 1)
			want := mat.NewDense(n, 75, nil)
			r.Apply(want, x)
			var group sync.WaitGroup
			for from := 0; from < 75; from += 32 {
				part, clone := x.Slice(0, n, from, min(from+32, 75)).(*mat.Dense), r.Clone()
				group.Go(func() { clone.Apply(part, part) })
			}
			group.Wait()
			if !mat.Equal(x, want) {
				t.Errorf("%d rounds: clones that share out the columns get another result", count)
			}
		}
	})
}

func TestRecurrenceKeepsItsOwnRounds(t *testing.T) {
	w, rounds := squareMatrix(t, 70, 0.05, 0), randomRounds(newRandom(), 2)
	r, x := newRecurrence(t, w, rounds, 0), newFramed(newRandom(), 70, 5)
	want := plainRecurrence(w, rounds, 0, x.view)
	clear(rounds)
	r.Apply(x.view, x.view)
	x.check(t, "after the caller's rounds changed", want)
}

func TestRecurrenceAllocatesOnlyOnce(t *testing.T) {
	eachSquareMatrix(t, func(t *testing.T, w *sparse.CSR) {
		n, _ := w.Dims()
		dst, x := mat.NewDense(n, 43, nil), randomDense(newRandom(), n, 43, 1)
		for _, count := range []int{1, 12} {
			r := newRecurrence(t, w, randomRounds(newRandom(), count), 0.3).Clone()
			if allocations := testing.AllocsPerRun(3, func() { r.Apply(dst, x) }); allocations != 0 {
				t.Errorf("%d rounds: %v allocations", count, allocations)
			}
		}
	})
}

func TestNewRecurrenceRefusals(t *testing.T) {
	w := squareMatrix(t, 3, 1, 0)
	for _, c := range []struct {
		w     *sparse.CSR
		round sparse.Round
		keep  float64
		want  string
	}{
		{w: w.SliceRows(0, 2), want: "square matrix, got 2 × 3"},
		{w: compressed(t, &mat.Dense{}), want: "square matrix, got 0 × 0"},
		{w: w, keep: math.NaN(), want: "keep is NaN"},
		{w: w, round: sparse.Round{Product: math.Inf(1)}, want: "round 1"},
		{w: w, round: sparse.Round{Current: math.NaN()}, want: "round 1"},
		{w: w, round: sparse.Round{Previous: math.Inf(-1)}, want: "round 1"},
	} {
		if _, err := sparse.NewRecurrence(c.w, []sparse.Round{{}, c.round}, c.keep); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("the error is %v, want one with %q", err, c.want)
		}
	}
}

func TestRecurrencePanics(t *testing.T) {
	r := newRecurrence(t, squareMatrix(t, 4, 1, 0), randomRounds(newRandom(), 1), 0)
	whole := mat.NewDense(4, 9, nil)
	left, right := whole.Slice(0, 4, 0, 8).(*mat.Dense), whole.Slice(0, 4, 1, 9).(*mat.Dense)
	checkPanics(t, map[string]func(){
		"x too short":    func() { r.Apply(whole, mat.NewDense(3, 9, nil)) },
		"dst too narrow": func() { r.Apply(mat.NewDense(4, 8, nil), whole) },
		"dst overlaps x": func() { r.Apply(left, right) },
	})
}
