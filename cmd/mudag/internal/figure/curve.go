package figure

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
)

// A style has a method's colour and, for grey print, its own dashes and marks.
type style struct {
	colour color.RGBA
	dashes []vg.Length
	shape  draw.GlyphDrawer
}

var (
	solid            []vg.Length
	dashed, dotted   = []vg.Length{5, 2.5}, []vg.Length{1.2, 2}
	circle, ring     = draw.CircleGlyph{}, draw.RingGlyph{}
	box, square      = draw.BoxGlyph{}, draw.SquareGlyph{}
	pyramid, outline = draw.PyramidGlyph{}, draw.TriangleGlyph{}
	cross, plus      = draw.CrossGlyph{}, draw.PlusGlyph{}
)

var styles = map[algo.Method]style{
	algo.Mudag:     {color.RGBA{213, 60, 0, 255}, solid, circle},
	algo.ProxMudag: {color.RGBA{0, 90, 181, 255}, solid, box},
	algo.AGD:       {color.RGBA{0, 0, 0, 255}, dotted, cross},
	algo.EXTRA:     {color.RGBA{0, 140, 100, 255}, solid, outline},
	algo.NIDS:      {color.RGBA{200, 140, 0, 255}, solid, plus},
	algo.P2D2:      {color.RGBA{190, 90, 160, 255}, dotted, ring},
	algo.DIGing:    {color.RGBA{110, 110, 110, 255}, solid, cross},
	algo.AccDNGD:   {color.RGBA{60, 160, 220, 255}, dashed, pyramid},
	algo.DAPG:      {color.RGBA{130, 80, 30, 255}, dotted, box},
	algo.APMC:      {color.RGBA{100, 40, 150, 255}, dotted, square},
	algo.OPAPC:     {color.RGBA{120, 150, 0, 255}, dashed, plus},
	algo.AccEXTRA:  {color.RGBA{0, 80, 70, 255}, dotted, pyramid},
	algo.ADA:       {color.RGBA{230, 0, 110, 255}, dashed, cross},
}

// styleOf takes a name such as "proxmudag fastmix K=2". The method gives the
// colour; FastMix is dashed with hollow marks, and a fixed K has its own marks.
func styleOf(name string) style {
	method, variant, _ := strings.Cut(name, " ")
	s, isFastMix := styles[algo.Method(method)], strings.Contains(variant, string(gossip.FastMix))
	shapes := map[string]draw.GlyphDrawer{"1": pyramid, "2": box, "3": circle}
	if isFastMix {
		s.dashes, s.shape = dashed, ring
		shapes = map[string]draw.GlyphDrawer{"1": outline, "2": square, "3": ring}
	}
	if _, rounds, _ := strings.Cut(variant, "K="); shapes[rounds] != nil {
		s.shape = shapes[rounds]
	}
	return s
}

func (s style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.colour, Width: 1.1, Dashes: s.dashes}
}

func (s style) mark() draw.GlyphStyle {
	return draw.GlyphStyle{Color: s.colour, Radius: 2.8, Shape: s.shape}
}

// A curve is a line with marks at even distances. Its phase, from 0 to 1, shifts
// them, so that curves which coincide still show.
type curve struct {
	style
	points plotter.XYs
	phase  float64
}

func (c curve) Plot(canvas draw.Canvas, p *plot.Plot) {
	const spacing = 60
	toX, toY := p.Transforms(&canvas)
	line := make([]vg.Point, len(c.points))
	for i, point := range c.points {
		line[i] = vg.Point{X: toX(point.X), Y: toY(point.Y)}
	}
	next := spacing * c.phase
	for _, piece := range canvas.ClipLinesXY(line) {
		canvas.StrokeLines(c.line(), piece)
		for i := 1; i < len(piece); i++ {
			move := piece[i].Sub(piece[i-1])
			length := math.Hypot(float64(move.X), float64(move.Y))
			for ; next < length; next += spacing {
				canvas.DrawGlyph(c.mark(), piece[i-1].Add(move.Scale(vg.Length(next/length))))
				if float64(move.X) < length/20 {
					next += 2 * spacing // an oscillation would fill up with marks
				}
			}
			next -= length
		}
	}
}

func (c curve) Thumbnail(canvas *draw.Canvas) {
	centre := canvas.Center()
	canvas.StrokeLine2(c.line(), canvas.Min.X, centre.Y, canvas.Max.X, centre.Y)
	canvas.DrawGlyph(c.mark(), centre)
}
