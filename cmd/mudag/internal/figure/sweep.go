package figure

import (
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Sweep is the rounds that methods took, against one setting.
type Sweep struct {
	Title, Setting string
	// IsLog spaces the setting's values by their ratios.
	IsLog  bool
	Values []float64
	Series []Series
}

// A Series has the rounds for each of a Sweep's Values. Its Name begins with a method's.
type Series struct {
	Name   string
	Rounds []float64
}

// WriteSweeps draws rows of equally many sweeps. A row shares its scale, and the legend of its first.
func WriteSweeps(w io.Writer, format string, rows ...[]Sweep) error {
	canvas, err := newPage(vg.Length(plotWidth*len(rows[0])+legendWidth), vg.Length(plotHeight*len(rows)), format)
	if err != nil {
		return err
	}
	plots := make([][]*plot.Plot, len(rows))
	for i, row := range rows {
		low, high := math.Inf(1), math.Inf(-1)
		for _, sweep := range row {
			p := sweep.plot()
			plots[i], low, high = append(plots[i], p), min(low, p.Y.Min), max(high, p.Y.Max)
		}
		for _, p := range plots[i] {
			p.Y.Min, p.Y.Max = math.Floor(low), math.Ceil(high)
		}
	}
	tiles := draw.Tiles{Rows: len(rows), Cols: len(rows[0]), PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: legendWidth, PadX: 2 * margin, PadY: 2 * margin}
	for i, cells := range plot.Align(plots, tiles, draw.New(canvas)) {
		for j, cell := range cells {
			plots[i][j].Draw(cell)
		}
		legend, last := newLegend(), cells[len(cells)-1]
		for _, series := range rows[i][0].Series {
			legend.Add(series.Name, curve{style: styleOf(series.Name)})
		}
		legend.Draw(draw.Crop(last, last.Size().X+margin, legendWidth, 0, -titleHeight))
	}
	_, err = canvas.WriteTo(w)
	return err
}

func (s Sweep) plot() *plot.Plot {
	p, ticks := newGridPlot(), plot.ConstantTicks{}
	for _, value := range s.Values {
		tick := plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', -1, 64)}
		if s.IsLog {
			tick.Value = math.Log(value)
		}
		ticks = append(ticks, tick)
	}
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = s.Title, s.Setting, "rounds of communication"
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks, plot.TickerFunc(decades)
	for _, series := range s.Series {
		c := marked{curve{style: styleOf(series.Name)}}
		for i, rounds := range series.Rounds {
			c.points = append(c.points, plotter.XY{X: ticks[i].Value, Y: math.Log10(rounds)})
		}
		p.Add(c)
	}
	return p
}

// marked is a curve with a mark at each point.
type marked struct{ curve }

func (c marked) DataRange() (left, right, bottom, top float64) { return plotter.XYRange(c.points) }

func (c marked) Plot(canvas draw.Canvas, p *plot.Plot) {
	c.curve.Plot(canvas, p)
	for _, at := range c.on(canvas, p) {
		c.drawMark(&canvas, at)
	}
}
