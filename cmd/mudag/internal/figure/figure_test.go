package figure

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/race"
)

func runOf(name string, outcome race.Outcome, gaps ...float64) race.Run {
	run := race.Run{Name: name, Outcome: outcome}
	for i, gap := range gaps {
		run.Points = append(run.Points, race.Point{Progress: algo.Progress{Cost: algo.Cost{Gradients: i, Rounds: 3 * int64(i)}}, Gap: gap})
	}
	return run
}

func awkwardPanel(title string) Panel {
	return Panel{Title: title, Floor: 1e-8, Runs: []race.Run{
		runOf("mudag", race.Reached, 1, 1e-3, 0, -1e-12),
		runOf("nids", race.Diverged, 1, 1e300, math.Inf(1), math.NaN()),
		runOf("extra", race.OutOfSteps, 1),
		runOf("ada", race.NotApplicable),
	}}
}

func drawn(t *testing.T, format string, panels ...Panel) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, format, panels...); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func svgTexts(t *testing.T, panel Panel) []string {
	t.Helper()
	var svg struct {
		Texts  []string `xml:"g>text"`
		Turned []string `xml:"g>g>text"`
	}
	if err := xml.Unmarshal(drawn(t, "svg", panel), &svg); err != nil {
		t.Fatal(err)
	}
	return append(svg.Texts, svg.Turned...)
}

func TestLabelsAndLegend(t *testing.T) {
	texts := svgTexts(t, awkwardPanel("title"))
	for _, want := range []string{"title", "h − h*", "1e−8", "gradients", "mudag", "nids (diverged)", "extra (out of steps)"} {
		if !slices.Contains(texts, want) {
			t.Errorf("no %q in %q", want, texts)
		}
	}
	if slices.ContainsFunc(texts, func(s string) bool { return strings.HasPrefix(s, "ada") }) {
		t.Errorf("a method that did not run is in %q", texts)
	}
}

func TestAnyTitleStaysText(t *testing.T) {
	for title, want := range map[string]string{
		`<b>&amp; $\frac{x$ σ`: `<b>&amp; $\frac{x$ σ`,
		"a\nb\x01c\xffd":       "a?b?c?d",
	} {
		if got := svgTexts(t, awkwardPanel(title))[0]; got != want {
			t.Errorf("the title is %q, want %q", got, want)
		}
	}
	got := svgTexts(t, awkwardPanel("start"+strings.Repeat("m", 250)+"end"))[0]
	if !strings.HasPrefix(got, "start") || !strings.HasSuffix(got, "end") || plot.New().Title.TextStyle.Width(got) > 2*plotWidth {
		t.Errorf("a long title became %q", got)
	}
}

func TestFormats(t *testing.T) {
	empty := Panel{Title: "σ \U0001F600", Floor: 10}
	picture, err := png.DecodeConfig(bytes.NewReader(drawn(t, "png", awkwardPanel("σ"), empty)))
	if err != nil || picture.Width < 1000 || picture.Height < 600 {
		t.Errorf("the PNG is %+v: %v", picture, err)
	}
	if pdf := drawn(t, "pdf", awkwardPanel("σ"), empty); !bytes.HasPrefix(pdf, []byte("%PDF-")) || !bytes.HasSuffix(bytes.TrimSpace(pdf), []byte("%%EOF")) {
		t.Error("the PDF is not whole")
	}
	for path, want := range map[string]string{"a.b.PNG": "png", "a.svg": "svg", "a.pdf": "pdf", "a.jpg": "", "png": ""} {
		if got, err := Format(path); got != want || (err == nil) != (want != "") {
			t.Errorf("%s has the format %q: %v", path, got, err)
		}
	}
}

type recording struct{ recorder.Canvas }

func (*recording) Size() (x, y vg.Length)           { return 100, 100 }
func (*recording) WriteTo(io.Writer) (int64, error) { return 0, nil }

func TestOnlyTextBeyondASCIIIsOutlined(t *testing.T) {
	face := font.DefaultCache.Lookup(plot.DefaultFont, 10)
	for line, want := range map[string][2]int{"gap 1": {1, 0}, "σ = −1": {0, 4}} {
		var canvas recording
		outlining{&canvas}.FillString(face, vg.Point{}, line)
		var got [2]int
		for _, action := range canvas.Actions {
			switch action := action.(type) {
			case *recorder.FillString:
				got[0]++
			case *recorder.Fill:
				got[1]++
				if at := action.Path[0].Pos; at.X < 0 || at.X > face.Width(line) || at.Y < -1 || at.Y > 10 {
					t.Errorf("a glyph of %q starts at %v", line, at)
				}
			}
		}
		if got != want {
			t.Errorf("%q took %v strings and shapes, want %v", line, got, want)
		}
	}
}

func TestStylesDifferInTheirMarksAndTheirLines(t *testing.T) {
	var methods []string
	for _, method := range algo.Methods() {
		methods = append(methods, string(method))
	}
	smooth := []string{"mudag untuned", "mudag fitted", "mudag fastmix", "agd", "extra", "nids", "acc-dngd", "apm-c"}
	lasso := []string{"proxmudag untuned", "proxmudag fitted", "proxmudag fastmix", "extra", "nids", "p2d2"}
	for _, k := range []string{"1", "2", "3"} {
		lasso = append(lasso, "proxmudag fitted K="+k, "proxmudag fastmix K="+k)
	}
	for _, names := range [][]string{methods, smooth, lasso} {
		for i, name := range names {
			s := styleOf(name)
			if s.colour.A == 0 {
				t.Errorf("%s has no colour", name)
			}
			for _, other := range names[:i] {
				o := styleOf(other)
				apart := math.Hypot(math.Hypot(float64(s.colour.R)-float64(o.colour.R), float64(s.colour.G)-float64(o.colour.G)), float64(s.colour.B)-float64(o.colour.B))
				if s.mark == o.mark || (s.dashes == o.dashes && apart < 75) {
					t.Errorf("%s looks like %s", name, other)
				}
			}
		}
	}
}
