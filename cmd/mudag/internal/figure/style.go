package figure

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
)

// A style has a method's colour and, for grey print, its own dashes and mark.
type style struct {
	colour color.RGBA
	dashes dashes
	mark   mark
}

type dashes int

const (
	solid dashes = iota
	dashed
	dotted
	dashDotted
)

func (s style) line() draw.LineStyle {
	patterns := [...][]vg.Length{dashed: {5, 2.5}, dotted: {1.2, 2}, dashDotted: {8, 2, 1.2, 2}}
	return draw.LineStyle{Color: s.colour, Width: 1.1, Dashes: patterns[s.dashes]}
}

// A mark is a regular polygon, or a star. gonum's own are too faint in grey.
type mark struct {
	corners int
	// degrees is the direction of the first corner.
	degrees, radius  float64
	isStar, isHollow bool
}

var (
	circle   = mark{corners: 20, radius: 2.9}
	square   = mark{corners: 4, degrees: 45, radius: 3.6}
	diamond  = mark{corners: 4, radius: 3.8}
	up       = mark{corners: 3, degrees: 90, radius: 4}
	down     = mark{corners: 3, degrees: -90, radius: 4}
	right    = mark{corners: 3, radius: 4}
	left     = mark{corners: 3, degrees: 180, radius: 4}
	pentagon = mark{corners: 5, degrees: 90, radius: 3.6}
	tripod   = mark{corners: 3, degrees: -90, radius: 5.5, isStar: true}
	plus     = mark{corners: 4, radius: 5, isStar: true}
	cross    = mark{corners: 4, degrees: 45, radius: 5, isStar: true}
	star     = mark{corners: 5, degrees: 90, radius: 5, isStar: true}
)

func (m mark) hollow() mark {
	m.isHollow = true
	return m
}

func (s style) drawMark(canvas *draw.Canvas, centre vg.Point) {
	m := s.mark
	var points []vg.Point
	for i := range 2 * m.corners {
		radius := m.radius
		if i%2 == 1 {
			if radius /= 3; !m.isStar {
				continue
			}
		}
		sin, cos := math.Sincos(math.Pi * (m.degrees/180 + float64(i)/float64(m.corners)))
		points = append(points, centre.Add(vg.Point{X: vg.Length(radius * cos), Y: vg.Length(radius * sin)}))
	}
	var fill color.Color = s.colour
	if m.isHollow {
		fill = color.White
	}
	canvas.FillPolygon(fill, points)
	if !m.isStar {
		canvas.StrokeLines(draw.LineStyle{Color: s.colour, Width: 0.9}, append(points, points[0], points[1]))
	}
}

var styles = map[algo.Method]style{
	algo.Mudag:     {color.RGBA{213, 60, 0, 255}, solid, circle},
	algo.ProxMudag: {color.RGBA{0, 90, 181, 255}, solid, square},
	algo.AGD:       {color.RGBA{0, 0, 0, 255}, dotted, cross},
	algo.EXTRA:     {color.RGBA{0, 140, 100, 255}, solid, down.hollow()},
	algo.NIDS:      {color.RGBA{200, 155, 0, 255}, solid, plus},
	algo.P2D2:      {color.RGBA{190, 80, 160, 255}, dotted, down},
	algo.DIGing:    {color.RGBA{110, 110, 110, 255}, solid, right.hollow()},
	algo.AccDNGD:   {color.RGBA{40, 150, 210, 255}, dashed, up},
	algo.DAPG:      {color.RGBA{130, 80, 30, 255}, dotted, circle.hollow()},
	algo.APMC:      {color.RGBA{100, 40, 150, 255}, dotted, square.hollow()},
	algo.OPAPC:     {color.RGBA{110, 140, 0, 255}, dashed, diamond.hollow()},
	algo.AccEXTRA:  {color.RGBA{0, 80, 70, 255}, dotted, right},
	algo.Newton:    {color.RGBA{0, 0, 0, 255}, solid, diamond},
	algo.ADA:       {color.RGBA{230, 0, 110, 255}, dashed, star},

	algo.DGD:         {color.RGBA{110, 110, 110, 255}, dashDotted, tripod},
	algo.NearDGD:     {color.RGBA{255, 130, 20, 255}, dashDotted, left},
	algo.SONATA:      {color.RGBA{0, 190, 190, 255}, dashDotted, up.hollow()},
	algo.ADMM:        {color.RGBA{150, 0, 30, 255}, dashDotted, pentagon},
	algo.NetworkDANE: {color.RGBA{140, 90, 255, 255}, solid, left.hollow()},
	algo.PushDIGing:  {color.RGBA{50, 190, 30, 255}, dashDotted, pentagon.hollow()},
}

// fixedRounds sets the runs with a given K apart, as a figure has many of one method.
var fixedRounds = map[string]style{
	"1": {colour: color.RGBA{220, 40, 20, 255}, mark: up},
	"2": {colour: color.RGBA{110, 30, 170, 255}, mark: diamond},
	"3": {colour: color.RGBA{0, 180, 210, 255}, mark: circle},
}

// styleOf takes a name such as "proxmudag fastmix K=2". FastMix is dashed
// with hollow marks.
func styleOf(name string) style {
	method, variant, _ := strings.Cut(name, " ")
	s := styles[algo.Method(method)]
	_, rounds, _ := strings.Cut(variant, "K=")
	if fixed, ok := fixedRounds[rounds]; ok {
		s = fixed
	}
	switch {
	case strings.Contains(variant, string(gossip.FastMix)):
		s.dashes, s.mark = dashed, s.mark.hollow()
	case variant == "untuned":
		s.dashes, s.mark = dotted, star
	}
	return s
}
