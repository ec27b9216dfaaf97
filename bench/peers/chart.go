package main

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A series is one kind of mark. Each has its own shape, to survive grey print,
// and its own height within the row, so that like times do not hide each other.
type series struct {
	label  string
	shape  draw.GlyphDrawer
	colour color.Color
	lift   float64
	side   func(outcome) side
}

func always(s side) func(outcome) side { return func(outcome) side { return s } }

func fastestFormed(o outcome) side {
	if _, ran := o.best[openBLASFormed]; ran && o.seconds(openBLASFormed) < o.seconds(eigenFormed) {
		return openBLASFormed
	}
	return eigenFormed
}

var allSeries = []series{
	{"Machine's limit", barGlyph{}, color.Black, 0, outcome.limit},
	{string(mudag), draw.CircleGlyph{}, color.Black, 0, always(mudag)},
	{string(eigen), draw.BoxGlyph{}, color.RGBA{0, 114, 178, 255}, 0.18, always(eigen)},
	{string(openBLAS), draw.PyramidGlyph{}, color.RGBA{213, 94, 0, 255}, -0.18, always(openBLAS)},
	{string(sciPy), draw.RingGlyph{}, color.RGBA{0, 110, 80, 255}, 0.06, always(sciPy)},
	{string(gonum), draw.CrossGlyph{}, color.RGBA{130, 40, 110, 255}, -0.06, always(gonum)},
	{"Best peer with\nP(W) formed", draw.SquareGlyph{}, color.Gray{Y: 70}, 0, fastestFormed},
}

type barGlyph struct{}

func (barGlyph) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.StrokeLine2(draw.LineStyle{Color: style.Color, Width: 2.5}, at.X, at.Y-1.7*style.Radius, at.X, at.Y+1.7*style.Radius)
}

func checkChartPath(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); path != "" && ext != ".png" && ext != ".svg" {
		return fmt.Errorf("the chart %s must be a .png or .svg file", path)
	}
	return nil
}

func drawChart(path string, outcomes []outcome) error {
	if len(outcomes) == 0 {
		return errors.New("no one-thread row ran, so there is nothing to chart")
	}
	p, legend, err := newChart(outcomes)
	if err != nil {
		return err
	}
	const width, legendWidth, margin = 700, 115, 10
	height := vg.Length(max(200, 90+24*len(outcomes)))
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if strings.EqualFold(filepath.Ext(path), ".png") {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	p.Draw(draw.Crop(page, margin, -legendWidth-margin, margin, -margin))
	legend.Draw(draw.Crop(page, width-legendWidth, 0, 0, -4*margin))
	var image bytes.Buffer
	if _, err := canvas.WriteTo(&image); err != nil {
		return err
	}
	return os.WriteFile(path, image.Bytes(), 0o644)
}

func newChart(outcomes []outcome) (*plot.Plot, plot.Legend, error) {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.Title.Padding = "One thread, 100 agents: "+cpuName(), 8
	p.X.Label.Text = "Time relative to Mudag (further left is faster)"
	legend.Top, legend.Left, legend.YPosition = true, true, draw.PosCenter
	legend.TextStyle.Font.Variant, legend.TextStyle.Font.Size = "Sans", 10
	p.Title.TextStyle.Font.Variant, p.X.Label.TextStyle.Font.Variant = "Sans", "Sans"
	p.X.Tick.Label.Font.Variant, p.Y.Tick.Label.Font.Variant = "Sans", "Sans"
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 220}, color.Gray{Y: 220}
	p.Add(grid)

	for _, s := range allSeries {
		var points plotter.XYs
		for i, o := range outcomes {
			if _, ran := o.best[s.side(o)]; ran {
				points = append(points, plotter.XY{X: o.speedup(s.side(o)), Y: s.lift - float64(i)})
			}
		}
		if len(points) == 0 {
			continue
		}
		marks, err := plotter.NewScatter(points)
		if err != nil {
			return nil, legend, err
		}
		marks.GlyphStyle = draw.GlyphStyle{Color: s.colour, Radius: 4, Shape: s.shape}
		p.Add(marks)
		legend.Add(s.label, marks)
	}

	var names plot.ConstantTicks
	for i, o := range outcomes {
		names = append(names, plot.Tick{Value: -float64(i), Label: o.name})
	}
	p.Y.Tick.Marker, p.Y.Min, p.Y.Max = names, 0.4-float64(len(outcomes)), 0.6
	p.X.Min, p.X.Max = p.X.Min/1.2, p.X.Max*1.2
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(ratioTicks)
	return p, legend, nil
}

func ratioTicks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, digit := range []float64{1, 2, 5} {
			if value := digit * math.Pow10(power); value >= low && value <= high {
				ticks = append(ticks, plot.Tick{Value: value, Label: fmt.Sprintf("%.4g×", value)})
			}
		}
	}
	return ticks
}
