package model_test

import (
	"bytes"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/model"
)

// version1 is what testdata/model-v1.json holds. Neither may ever change.
var version1 = &model.Model{
	Loss: objective.Logistic, Weights: []float64{0.1, -2.5e-7}, Intercept: -1.25, Negative: "B", Positive: "M",
	Schema: dataset.Schema{
		Format: dataset.CSV, Width: 4, Label: dataset.Column{Name: "kind", Position: 2},
		Features: []dataset.Column{{Name: "größe", Position: 3}, {Name: "age", Position: 4}},
	},
	Training: model.Training{
		Rows: 120, Agents: 12, L2: 1e-4, L1: 0.01, Intercept: true, Method: algo.ProxMudag,
		Precondition: algo.Diagonal, Status: algo.Converged, Steps: 40, Objective: 0.375,
	},
}

func TestVersion1Opens(t *testing.T) {
	if got, err := model.Load(testenv.Testdata(t, "model-v1.json")); err != nil || !reflect.DeepEqual(got, version1) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestSavedModelsOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model")
	libsvm := dataset.Schema{Format: dataset.LIBSVM, IndexBase: 1}
	regression := &model.Model{Loss: objective.Squared, Weights: []float64{1.0 / 3, 0}, Schema: libsvm}
	for _, c := range []struct {
		format      model.Format
		saved, want *model.Model
	}{
		{model.JSON, version1, version1},
		{model.JSON, regression, regression},
		{model.LIBLINEAR, regression, regression},
		{model.LIBLINEAR, version1, &model.Model{
			Loss: objective.Logistic, Weights: version1.Weights, Intercept: -1.25, Negative: "-1", Positive: "1", Schema: libsvm,
		}},
	} {
		if err := c.saved.Save(path, c.format); err != nil {
			t.Fatal(err)
		}
		if got, err := model.Load(path); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, %v; want %+v", c.format, got, err, c.want)
		}
	}
}

func text(tb testing.TB, m *model.Model, format model.Format) string {
	var buffer bytes.Buffer
	if err := m.Write(&buffer, format); err != nil {
		tb.Fatal(err)
	}
	return buffer.String()
}

func TestLIBLINEARLabelsKeepTheirClass(t *testing.T) {
	for _, c := range []struct{ negative, positive, want string }{
		{"2.0", "+4", "label 4 2\n"},
		{"1", "1.5", "label -1 1\n"},
		{"-1.5", "-1", "label -1 1\n"},
		{dataset.OtherLabel, "0", "label 0 -1\n"},
	} {
		m := *version1
		m.Negative, m.Positive = c.negative, c.positive
		if got := text(t, &m, model.LIBLINEAR); !strings.Contains(got, c.want) {
			t.Errorf("%+v gave\n%s", c, got)
		}
	}
}

func TestDamagedModelsAreRefused(t *testing.T) {
	for _, format := range []model.Format{model.JSON, model.LIBLINEAR} {
		whole := strings.TrimSpace(text(t, version1, format))
		for end := range len(whole) {
			if _, err := model.Read(strings.NewReader(whole[:end]), "in"); err == nil {
				t.Fatalf("%s cut to %d bytes was accepted", format, end)
			}
		}
	}
	for _, c := range []struct {
		format         model.Format
		old, new, want string
	}{
		{model.JSON, `"version": 1`, `"version": 2`, "version 2"},
		{model.JSON, `"version": 1`, `"version": 3`, "version 3"},
		{model.JSON, "mudag-model", "csv", "no model"},
		{model.JSON, "0.1,", "null,", "weight 1 is null"},
		{model.JSON, "0.1,", "", "2 weights"},
		{model.JSON, `"position": 4`, `"position": 5`, "position 5"},
		{model.JSON, "logistic", "hinge", "unknown loss"},
		{model.LIBLINEAR, "L2R_LR", "MCSVM_CS", "line 1"},
		{model.LIBLINEAR, "nr_class 2", "nr_class 3", "only two"},
		{model.LIBLINEAR, "nr_feature 2", "nr_feature 2000000000", "not 2000000000"},
		{model.LIBLINEAR, "-1.25", "nan", "intercept is NaN"},
	} {
		damaged := strings.Replace(text(t, version1, c.format), c.old, c.new, 1)
		if _, err := model.Read(strings.NewReader(damaged), "in"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gave %v", c, err)
		}
	}
}

func TestUnmatchedColumnsAreRefused(t *testing.T) {
	data, err := dataset.Read(strings.NewReader("age,größe,kind\n1,2,M\n3,4,B\n"), "in", dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := version1.Margins(data); err == nil || !strings.Contains(err.Error(), "Options.Match") {
		t.Errorf("swapped columns gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(text(f, version1, model.JSON))
	f.Add(text(f, version2, model.JSON))
	f.Add(text(f, version1, model.LIBLINEAR))
	f.Fuzz(func(t *testing.T, input string) {
		m, err := model.Read(strings.NewReader(input), "in")
		if err != nil {
			return
		}
		if again, err := model.Read(strings.NewReader(text(t, m, model.JSON)), "again"); err != nil || !slices.Equal(again.Weights, m.Weights) {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}
