package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A curve is a run's line.
type curve struct {
	style
	points plotter.XYs
}

func (c curve) on(canvas draw.Canvas, p *plot.Plot) []vg.Point {
	toX, toY := p.Transforms(&canvas)
	line := make([]vg.Point, len(c.points))
	for i, point := range c.points {
		line[i] = vg.Point{X: toX(point.X), Y: toY(point.Y)}
	}
	return line
}

func (c curve) Plot(canvas draw.Canvas, p *plot.Plot) {
	canvas.StrokeLines(c.line(), canvas.ClipLinesXY(c.on(canvas, p))...)
}

func (c curve) Thumbnail(canvas *draw.Canvas) {
	centre := canvas.Center()
	canvas.StrokeLine2(c.line(), canvas.Min.X, centre.Y, canvas.Max.X, centre.Y)
	c.drawMark(canvas, centre)
}

// marks go over all the lines, and keep clear of each other, so that curves which
// coincide still show.
type marks []curve

func (curves marks) Plot(canvas draw.Canvas, p *plot.Plot) {
	const spacing, clearance = 70, 8
	var taken []vg.Point
	isClear := func(at vg.Point) bool {
		for _, other := range taken {
			if apart := at.Sub(other); apart.Dot(apart) < clearance*clearance {
				return false
			}
		}
		return true
	}
	for i, c := range curves {
		// Only a new low counts as a move down, or an oscillation would fill up with marks.
		line, lowest := c.on(canvas, p), canvas.Max.Y
		due := spacing * vg.Length(i+1) / vg.Length(len(curves)+1)
		for k := 1; k < len(line); k++ {
			at := line[k]
			due -= at.X - line[k-1].X + max(0, lowest-at.Y)
			if lowest = min(lowest, at.Y); due <= 0 && canvas.Contains(at) && isClear(at) {
				c.drawMark(&canvas, at)
				taken, due = append(taken, at), spacing
			}
		}
	}
}
