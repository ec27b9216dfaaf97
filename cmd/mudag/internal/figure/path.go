package figure

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// Path is a regularisation path. It is drawn as its weights against γ and, if a point
// was chosen, the held-out loss below them. Points that did not converge are left out.
type Path struct {
	Title string
	*algo.PathResult
	// Name calls a coordinate of a point's X.
	Name func(coordinate int) string
}

const pathWidth = 480

var (
	// named are the colours of the largest weights, of which the later half are dashed.
	named = []color.RGBA{{213, 60, 0, 255}, {0, 90, 181, 255}, {0, 140, 100, 255}, {190, 130, 0, 255}, {100, 40, 150, 255}, {0, 0, 0, 255}}

	unnamed      = draw.LineStyle{Color: color.Gray{Y: 175}, Width: 0.5}
	bestLine     = style{colour: color.RGBA{90, 90, 90, 255}, dashes: dashed}.line()
	sparsestLine = style{colour: color.RGBA{90, 90, 90, 255}, dashes: dotted}.line()
)

// Write draws the path.
func (p Path) Write(w io.Writer, format string) error {
	panels := []func(*plot.Plot, *plot.Legend){p.addWeights}
	if p.Best >= 0 {
		panels = append(panels, p.addValidation)
	}
	height := vg.Length(titleHeight + plotHeight*len(panels))
	canvas, err := newPage(pathWidth+legendWidth, height, format)
	if err != nil {
		return err
	}
	page, title := draw.New(canvas), plot.New().Title.TextStyle
	page.FillText(title, vg.Point{X: pathWidth / 2, Y: height - margin}, fitted(p.Title, title, pathWidth-2*margin))
	plots, legends := make([][]*plot.Plot, len(panels)), make([]plot.Legend, len(panels))
	for i, add := range panels {
		plots[i], legends[i] = []*plot.Plot{p.newPlot()}, newLegend()
		add(plots[i][0], &legends[i])
		p.frame(plots[i][0])
	}
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadTop: titleHeight + margin, PadBottom: margin, PadLeft: margin, PadRight: legendWidth, PadY: 2 * margin}
	for i, cells := range plot.Align(plots, tiles, page) {
		plots[i][0].Draw(cells[0])
		beside := cells[0]
		beside.Min.X, beside.Max.X = pathWidth+2*margin, page.Max.X
		legends[i].Draw(beside)
	}
	_, err = canvas.WriteTo(w)
	return err
}

// place is on the axis of log₁₀ γ. A γ of 0 is its path's only one.
func place(point algo.PathPoint) float64 { return math.Log10(cmp.Or(point.L1, 1)) }

func (p Path) newPlot() *plot.Plot {
	chart := newGridPlot()
	chart.X.Label.Text, chart.X.Tick.Marker = "l1 weight γ", plot.TickerFunc(decades)
	if p.Points[0].L1 == 0 {
		chart.X.Tick.Marker = plot.ConstantTicks{{Label: "0"}}
	}
	return chart
}

// frame sets the axis of γ, wide enough for a tick, and marks the chosen points.
func (p Path) frame(chart *plot.Plot) {
	low, high := place(p.Points[len(p.Points)-1]), place(p.Points[0])
	spare := max(0.03, (1.1-(high-low))/2)
	chart.X.Min, chart.X.Max = low-spare, high+spare
	if !(chart.Y.Min < chart.Y.Max) {
		middle := 0.0
		if chart.Y.Min == chart.Y.Max {
			middle = chart.Y.Min
		}
		chart.Y.Min, chart.Y.Max = middle-max(1, math.Abs(middle)), middle+max(1, math.Abs(middle))
	}
	if p.Best >= 0 {
		upright := func(point int, line draw.LineStyle) *plotter.Line {
			x := place(p.Points[point])
			return &plotter.Line{XYs: plotter.XYs{{X: x, Y: chart.Y.Min}, {X: x, Y: chart.Y.Max}}, LineStyle: line}
		}
		chart.Add(upright(p.Best, bestLine), upright(p.Sparsest, sparsestLine))
	}
}

func (p Path) line(style draw.LineStyle, value func(algo.PathPoint) float64) *plotter.Line {
	line := &plotter.Line{LineStyle: style}
	for _, point := range p.Points {
		if y := value(point); point.Status == algo.Converged && spell.IsFinite(y) {
			line.XYs = append(line.XYs, plotter.XY{X: place(point), Y: y})
		}
	}
	return line
}

// addWeights names the weights that get largest, and leaves out those that stay 0.
func (p Path) addWeights(chart *plot.Plot, legend *plot.Legend) {
	chart.Y.Label.Text = "weight"
	sizes := make([]float64, len(p.Points[0].X))
	for _, point := range p.Points {
		for j := 0; j < len(sizes) && point.Status == algo.Converged; j++ {
			sizes[j] = max(sizes[j], math.Abs(point.X[j]))
		}
	}
	var order []int
	for j, size := range sizes {
		if size > 0 {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(sizes[j], sizes[i]) })
	var lines []plot.Plotter
	for rank, j := range order {
		line := p.line(unnamed, func(point algo.PathPoint) float64 { return point.X[j] })
		if lines = append(lines, line); rank < 2*len(named) {
			line.LineStyle = style{colour: named[rank%len(named)], dashes: dashes(rank / len(named))}.line()
			legend.Add(fitted(p.Name(j), legend.TextStyle, legendWidth-legend.ThumbnailWidth-3*margin), line)
		}
	}
	if others := len(order) - 2*len(named); others > 0 {
		legend.Add(spell.Count(others, "other"), &plotter.Line{LineStyle: unnamed})
	}
	slices.Reverse(lines)
	chart.Add(lines...)
}

func (p Path) addValidation(chart *plot.Plot, legend *plot.Legend) {
	chart.Y.Label.Text = "held-out loss"
	for _, point := range p.Points {
		if x, y, e := place(point), point.CVLoss, point.CVStdError; point.Status == algo.Converged && spell.IsFinite(y+e) {
			chart.Add(&plotter.Line{XYs: plotter.XYs{{X: x, Y: y - e}, {X: x, Y: y + e}}, LineStyle: draw.LineStyle{Color: unnamed.Color, Width: 1}})
		}
	}
	mean := p.line(style{colour: named[0]}.line(), func(point algo.PathPoint) float64 { return point.CVLoss })
	chart.Add(mean, &plotter.Scatter{XYs: mean.XYs, GlyphStyle: draw.GlyphStyle{Color: named[0], Radius: 1.4, Shape: draw.CircleGlyph{}}})
	legend.Add("mean ± standard error", mean)
	legend.Add("least loss", &plotter.Line{LineStyle: bestLine})
	legend.Add("within one standard error", &plotter.Line{LineStyle: sparsestLine})
}
