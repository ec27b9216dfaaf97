// Package figure draws runs as h − h* on a log scale against their costs, and paths.
package figure

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/mudag-go/mudag/algo/race"
)

// Panel is the runs on one problem. It is drawn twice: against gradients, and
// against rounds.
type Panel struct {
	Title string
	Runs  []race.Run
	// Floor is the least gap shown.
	Floor float64
}

// Format returns the picture format that a file name asks for.
func Format(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains([]string{"png", "svg", "pdf"}, format) {
		return "", fmt.Errorf("the plot %s must be a .png, .svg or .pdf file", path)
	}
	return format, nil
}

const (
	plotWidth, plotHeight = 300, 230
	legendWidth           = 215
	titleHeight           = 18
	margin                = 8
)

// newPage returns a white canvas.
func newPage(width, height vg.Length, format string) (vg.CanvasWriterTo, error) {
	canvas, err := draw.NewFormattedCanvas(width, height, format)
	if err != nil {
		return nil, err
	}
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}
	case "pdf":
		canvas = outlining{canvas}
	}
	page := draw.New(canvas)
	page.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}}) // SVG is otherwise transparent
	return canvas, nil
}

func newGridPlot() *plot.Plot {
	p, grid := plot.New(), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)
	return p
}

func newLegend() plot.Legend {
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.YOffs, legend.ThumbnailWidth, legend.Padding = true, true, 0, 36, 4
	legend.TextStyle.Font.Size = 10
	return legend
}

// Write draws the panels one above another, each with its legend beside it.
func Write(w io.Writer, format string, panels ...Panel) error {
	rowHeight := vg.Length(plotHeight)
	for _, panel := range panels {
		legend := panel.legend()
		rowHeight = max(rowHeight, legend.Rectangle(draw.Canvas{}).Size().Y+2*margin+titleHeight)
	}
	height := rowHeight * vg.Length(len(panels))
	canvas, err := newPage(2*plotWidth+legendWidth, height, format)
	if err != nil {
		return err
	}
	page := draw.New(canvas)
	for i, panel := range panels {
		bottom := height - rowHeight*vg.Length(i+1)
		cell := func(left, width vg.Length) draw.Canvas {
			return draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{
				Min: vg.Point{X: left + margin, Y: bottom + margin}, Max: vg.Point{X: left + width - margin, Y: bottom + rowHeight - margin - titleHeight},
			}}
		}
		title := plot.New().Title.TextStyle
		page.FillText(title, vg.Point{X: plotWidth, Y: bottom + rowHeight - margin}, fitted(panel.Title, title, 2*(plotWidth-margin)))
		for k, axis := range axes {
			panel.plot(axis).Draw(cell(vg.Length(k*plotWidth), plotWidth))
		}
		legend := panel.legend()
		legend.Draw(cell(2*plotWidth, legendWidth))
	}
	_, err = canvas.WriteTo(w)
	return err
}

type axis struct {
	label string
	cost  func(race.Point) float64
}

var axes = []axis{
	{"gradients", func(p race.Point) float64 { return float64(p.Cost.Gradients) }},
	{"rounds of communication", func(p race.Point) float64 { return float64(p.Cost.Rounds) }},
}

func (panel Panel) plot(x axis) *plot.Plot {
	p := newGridPlot()
	p.X.Label.Text, p.Y.Label.Text = x.label, "h − h*"

	// The y axis holds log₁₀ of the gap, and starts at the agents' common start.
	p.X.Min, p.X.Max, p.Y.Min = 0, panel.reach(x), math.Floor(math.Log10(panel.Floor))
	p.Y.Max, p.X.Tick.Marker, p.Y.Tick.Marker = p.Y.Min+1, plot.TickerFunc(roundCounts), plot.TickerFunc(decades)
	for _, run := range panel.Runs {
		if len(run.Points) > 0 {
			p.Y.Max = max(p.Y.Max, math.Ceil(math.Log10(max(run.Points[0].Gap, panel.Floor))))
		}
	}
	var curves marks
	for _, run := range slices.Backward(panel.Runs) {
		c := curve{style: styleOf(run.Name)}
		for _, point := range run.Points {
			if y := math.Log10(max(point.Gap, panel.Floor/10)); !math.IsNaN(y) {
				c.points = append(c.points, plotter.XY{X: x.cost(point), Y: min(y, p.Y.Max+1)})
			}
		}
		p.Add(c)
		curves = append(curves, c)
	}
	p.Add(curves)
	return p
}

// reach cuts the axis where the slowest methods would squeeze out the others.
func (panel Panel) reach(x axis) float64 {
	const widest = 4
	longest, reached := 1.0, []float64{}
	for _, run := range panel.Runs {
		cost := max(1, x.cost(run.Last()))
		if longest = max(longest, cost); run.Outcome == race.Reached {
			reached = append(reached, cost)
		}
	}
	if slices.Sort(reached); len(reached) > 0 {
		longest = min(longest, widest*reached[len(reached)/2])
	}
	return 1.03 * longest
}

// roundCounts labels up to six multiples of 1, 2 or 5 times a power of ten.
func roundCounts(_, high float64) (ticks []plot.Tick) {
	every := 1.0
	for i := 0; high > 5.5*every; i++ {
		every *= [...]float64{2, 2.5, 2}[i%3]
	}
	for count := 0.0; count <= high; count += every {
		ticks = append(ticks, plot.Tick{Value: count, Label: strconv.FormatFloat(count, 'f', 0, 64)})
	}
	return ticks
}

func decades(low, high float64) (ticks []plot.Tick) {
	every := int(math.Ceil((high - low) / 7))
	for exponent := int(low); exponent <= int(high); exponent++ {
		tick := plot.Tick{Value: float64(exponent)}
		if exponent%every == 0 {
			tick.Label = strings.Replace(fmt.Sprintf("1e%d", exponent), "-", "−", 1)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

func (panel Panel) legend() plot.Legend {
	legend := newLegend()
	for _, run := range panel.Runs {
		switch run.Outcome {
		case race.NotApplicable:
		case race.Reached:
			legend.Add(run.Name, curve{style: styleOf(run.Name)})
		default:
			legend.Add(fmt.Sprintf("%s (%s)", run.Name, run.Outcome), curve{style: styleOf(run.Name)})
		}
	}
	return legend
}
