package model

import (
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/family"
)

func TestLIBLINEARRefusesALossThatItLacks(t *testing.T) {
	loss, _ := family.Named("")
	var out strings.Builder
	err := (&Model{Loss: "poisson", Weights: []float64{1}}).writeLIBLINEAR(&out, loss)
	if err == nil || !strings.Contains(err.Error(), "no poisson loss") || out.Len() > 0 {
		t.Errorf("it wrote %q, with the error %v", out.String(), err)
	}
}
