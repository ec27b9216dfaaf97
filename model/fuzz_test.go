package model_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/model"
)

// Whatever is read as a model keeps its numbers through both formats.
func FuzzBothFormats(f *testing.F) {
	f.Add(text(f, version1, model.JSON))
	f.Add(text(f, version1, model.LIBLINEAR))
	f.Add(text(f, trees, model.JSON))
	f.Add(text(f, claims, model.JSON))
	f.Add("solver_type L2R_L2LOSS_SVR\r\nnr_class 2\r\nnr_feature 2\r\nbias 0.5\r\nw\r\n1e-3\r\n-2\r\n4\r\n")
	f.Add(`{"format":"mudag-model","version":1,"loss":"squared","data":{"format":"libsvm","index_base":0},"features":1,"intercept":0,"weights":[2]}`)
	f.Fuzz(func(t *testing.T, input string) {
		m, err := model.Read(strings.NewReader(input), "in")
		if err != nil {
			if !strings.HasPrefix(err.Error(), "in: ") {
				t.Fatalf("the error %q does not name the file", err)
			}
			return
		}
		for _, format := range []model.Format{model.JSON, model.LIBLINEAR} {
			if format.Check(m.Schema) != nil || format.CheckLoss(m.Loss) != nil {
				continue
			}
			again, err := model.Read(strings.NewReader(text(t, m, format)), "again")
			if err != nil || !slices.Equal(again.Weights, m.Weights) || again.Intercept != m.Intercept || again.Loss != m.Loss ||
				!slices.EqualFunc(again.ClassWeights, m.ClassWeights, slices.Equal) {
				t.Fatalf("through %s, %+v came back as %+v, %v", format, m, again, err)
			}
		}
	})
}
