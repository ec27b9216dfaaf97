package family

import (
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/simd"
)

// Source is the rows as a caller has them.
type Source struct {
	Family Family
	Width  int
	// Targets holds the numbers of the classes where they are Many. Weights has an entry
	// for each row, and Offsets for each margin. Either may be nil.
	Targets, Weights, Offsets []float64
}

// Check names the first row that the loss cannot take.
func (s *Source) Check() error {
	isWide := s.Family.Classes() == Many
	if isWide && (s.Width < 2 || s.Width > classes.Max) {
		return fmt.Errorf("the %s loss takes from 2 to %d classes, not %d", s.Family.Name(), classes.Max, s.Width)
	}
	for row, b := range s.Targets {
		switch err := s.Family.CheckTarget(b); {
		case !simd.IsFinite(b):
			return fmt.Errorf("row %d has label %v; it must be finite", row, b)
		case err != nil:
			return fmt.Errorf("row %d has label %v; %w", row, b, err)
		case isWide && b >= float64(s.Width):
			return fmt.Errorf("row %d has label %v, but there are %d classes", row, b, s.Width)
		}
	}
	if err := CheckWeights(s.Weights, len(s.Targets)); err != nil {
		return err
	}
	return CheckOffsets(s.Offsets, len(s.Targets), s.Width)
}

// CheckWeights takes nil, or one for each row.
func CheckWeights(weights []float64, rows int) error {
	if weights != nil && len(weights) != rows {
		return fmt.Errorf("%d weights for %d rows", len(weights), rows)
	}
	if row := slices.IndexFunc(weights, func(w float64) bool { return w < 0 || !simd.IsFinite(w) }); row >= 0 {
		return fmt.Errorf("row %d has weight %v; weights must be finite and not negative", row, weights[row])
	}
	return nil
}

// CheckOffsets takes nil, or one for each margin.
func CheckOffsets(offsets []float64, rows, width int) error {
	switch i := slices.IndexFunc(offsets, func(v float64) bool { return !simd.IsFinite(v) }); {
	case offsets == nil:
	case len(offsets) != rows*width && width > 1:
		return fmt.Errorf("%d offsets for %d rows and %d classes", len(offsets), rows, width)
	case len(offsets) != rows*width:
		return fmt.Errorf("%d offsets for %d rows", len(offsets), rows)
	case i >= 0:
		return fmt.Errorf("row %d has offset %v; offsets must be finite", i/width, offsets[i])
	}
	return nil
}

// Reserve returns so many rows of padding, in zeros from floats.
func (s *Source) Reserve(rows int, floats func(n int) []float64) Rows {
	n := rows * s.Width
	r := Rows{Family: s.Family, Width: s.Width, MinusTargets: floats(n)}
	if _, isPlain := s.Family.(plainSummer); s.Weights != nil || !isPlain {
		r.Weights = floats(n)
	}
	if s.Offsets != nil {
		r.Offsets = floats(n)
	}
	return r
}

// Copy puts a row into a place in r, which came from Reserve.
func (s *Source) Copy(r *Rows, place, row int) {
	at, weight := place*s.Width, 1.0
	if s.Width == 1 {
		r.MinusTargets[at] = -s.Targets[row]
	} else {
		r.MinusTargets[at+int(s.Targets[row])] = -1
	}
	if s.Weights != nil {
		weight = s.Weights[row]
	}
	for k := 0; r.Weights != nil && k < s.Width; k++ {
		r.Weights[at+k] = weight
	}
	if s.Offsets != nil {
		copy(r.Offsets[at:at+s.Width], s.Offsets[row*s.Width:])
	}
}

// Rows returns all rows in their order, with room for a block to begin at any.
func (s *Source) Rows() *Rows {
	r := s.Reserve(simd.Pad(len(s.Targets))+simd.Line, simd.Floats)
	if s.Width == 1 {
		simd.Scale(r.MinusTargets[:len(s.Targets)], -1, s.Targets)
		for row := copy(r.Weights, s.Weights); r.Weights != nil && row < len(s.Targets); row++ {
			r.Weights[row] = 1
		}
		copy(r.Offsets, s.Offsets)
		return &r
	}
	for row := range s.Targets {
		s.Copy(&r, row, row)
	}
	return &r
}

// CheckOwn tries a caller's own loss on some of the rows.
func (s *Source) CheckOwn() error {
	const samples = 64
	o, isOwn := s.Family.(*own)
	for row := 0; isOwn && row < len(s.Targets); row += 1 + len(s.Targets)/samples {
		var z float64
		if s.Offsets != nil {
			z = s.Offsets[row]
		}
		if err := o.check(z, s.Targets[row]); err != nil {
			return fmt.Errorf("row %d: %w", row, err)
		}
	}
	return nil
}

// Remember saves the work of f for small whole targets, as most counts and classes are.
func Remember(f func(b float64) float64) func(b float64) float64 {
	var isKnown [256]bool
	var values [256]float64
	return func(b float64) float64 {
		i := uint8(int(b + 1))
		if float64(i)-1 != b {
			return f(b)
		}
		if !isKnown[i] {
			isKnown[i], values[i] = true, f(b)
		}
		return values[i]
	}
}
