package model_test

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/model"
)

// version2 is what testdata/model-v2.json holds. Neither may ever change.
var version2 = &model.Model{
	Loss: objective.Logistic, Weights: []float64{0.5, -2, 0.25}, Intercept: 1, Negative: "no", Positive: "yes",
	Schema: dataset.Schema{
		Format: dataset.CSV, Width: 3, Label: dataset.Column{Name: "y", Position: 3},
		Features:   []dataset.Column{{Name: "port=Q", Position: 1}, {Name: "port=S", Position: 1}, {Name: "age", Position: 2}},
		Categories: []dataset.Category{{Name: "port", Position: 1, Levels: []string{"C", "Q", "S"}, Reference: true}},
	},
}

func TestVersion2HoldsLevels(t *testing.T) {
	path := testenv.Testdata(t, "model-v2.json")
	if got, err := model.Load(path); err != nil || !reflect.DeepEqual(got, version2) {
		t.Errorf("got %+v, %v", got, err)
	}
	sample, err := os.ReadFile(path)
	if got := text(t, version2, model.JSON); err != nil || got != strings.ReplaceAll(string(sample), "\r", "") {
		t.Errorf("wrote %s, %v", got, err)
	}
	if got := text(t, version1, model.JSON); !strings.Contains(got, `"version": 1,`) {
		t.Errorf("a model without levels is written as %s", got)
	}
	if err := model.LIBLINEAR.Check(version2.Schema); err == nil || !strings.Contains(err.Error(), `column 1 ("port")`) {
		t.Errorf("LIBLINEAR gave %v", err)
	}
	for _, c := range [][3]string{
		{`"version": 2`, `"version": 1`, "version 1 and 1 categories"}, {`"Q",`, `"C",`, "levels that differ"},
		{`"Q",`, "", "its levels need 1"}, {`"reference": true`, `"reference": false`, "its levels need 3"},
	} {
		if _, err := model.Read(strings.NewReader(strings.Replace(string(sample), c[0], c[1], 1)), "in"); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q gave %v", c, err)
		}
	}
}

func TestMarginsNeedTheModelsLevels(t *testing.T) {
	margins := func(text string, opts dataset.Options) ([]float64, error) {
		data, err := dataset.Read(strings.NewReader(text), "in", opts)
		if err != nil {
			t.Fatal(err)
		}
		return version2.Margins(data)
	}
	for _, text := range []string{"age,port\n4,S\n8,C\n", "S,4\nC,8\n"} {
		if got, err := margins(text, dataset.Options{Match: &version2.Schema}); err != nil || !slices.Equal(got, []float64{0, 3}) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	if _, err := margins("port,age,y\nA,1,0\nQ,1,0\nS,1,1\n", dataset.Options{DropFirstLevel: true}); err == nil || !strings.Contains(err.Error(), "other levels") {
		t.Errorf("another reference gave %v", err)
	}
}
