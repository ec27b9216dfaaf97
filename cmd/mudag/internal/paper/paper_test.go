package paper

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo/race"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
)

// Embedding cannot reach testdata, so the graphs are kept twice.
func TestGraphsAreThoseOfTestdata(t *testing.T) {
	for _, gap := range []string{"0.05", "0.81"} {
		name := "gap-" + gap + ".edges"
		embedded, _ := graphs.ReadFile(name)
		if want, err := os.ReadFile(testenv.Testdata(t, name)); err != nil || !bytes.Equal(embedded, want) {
			t.Errorf("%s differs from the one in testdata: %v", name, err)
		}
		network, err := Setting{Gap: gap}.network()
		if err != nil || network.Agents() != agents || strconv.FormatFloat(network.Gap(), 'f', 2, 64) != gap {
			t.Errorf("%s is not 100 agents with that gap: %v", name, err)
		}
	}
}

// The optima come from Newton's method. Figure 2 shares those of Figure 1.
func TestSettingsHaveTheKnownOptima(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	const strong, weak = 0.33330321032477, 0.32445657021951
	optima := []float64{
		strong, strong, weak, weak, weak, weak, strong, strong,
		0.33598659622529, 0.32803487361467, 0.19237986311658, 0.16023375777,
	}
	var got []float64
	for _, s := range Settings() {
		data, err := dataset.Load(testenv.PublicData(t, s.Data), dataset.Options{})
		course := race.Course{Tolerance: Tolerance}
		if err == nil {
			course.Problem, err = s.problem(data)
		}
		var result *race.Result
		if err == nil {
			result, err = course.Run(t.Context())
		}
		if err != nil || !result.Certified {
			t.Fatalf("%s: %v with %+v", s, err, result)
		}
		got = append(got, result.Optimum)
	}
	if !slices.EqualFunc(got, optima, func(a, b float64) bool { return math.Abs(a-b) < 2e-12 }) {
		t.Errorf("the optima are %v, want %v", got, optima)
	}
}

func TestTooFewRowsAreRefused(t *testing.T) {
	_, err := Settings()[0].Run(t.Context(), &dataset.Data{Y: make([]float64, 5)}, 1, nil)
	if err == nil || !strings.Contains(err.Error(), "a9a has 5 rows, and the paper uses 32500") {
		t.Errorf("the error is %v", err)
	}
}
