package model

import (
	"strings"
	"testing"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestLIBLINEARRefusesALossThatItLacks(t *testing.T) {
	var out strings.Builder
	err := (&Model{Loss: "poisson", Weights: []float64{1}}).Write(&out, LIBLINEAR)
	if err == nil || !strings.Contains(err.Error(), "no poisson loss") || out.Len() > 0 {
		t.Errorf("it wrote %q, with the error %v", out.String(), err)
	}
}

func TestStoredStandInsOpen(t *testing.T) {
	m, err := Load(testenv.Testdata(t, "model-stand-ins-v1.liblinear"))
	if err != nil {
		t.Fatal(err)
	}
	data, err := dataset.Read(strings.NewReader("x,y\n1,no\n-1,yes\n2,yes\n"), "rows", dataset.Options{Match: &m.Schema})
	if err != nil {
		t.Fatal(err)
	}
	if score, err := m.Score(data); score != (Score{Rows: 3, Correct: 2}) || m.Positive != "1" {
		t.Errorf("%+v for the label %q, and %v", score, m.Positive, err)
	}
}
