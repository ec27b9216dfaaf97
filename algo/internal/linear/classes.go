package linear

import (
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/family"
)

const shownClasses = 10

// firstClasses returns the distinct labels, or enough to show that they are too many.
func firstClasses(f family.Family, labels []float64) (found []float64) {
	most := shownClasses
	if f.Classes() == 0 {
		return nil
	} else if f.Classes() == family.Many {
		most = classes.Max
	}
	a, b := math.NaN(), math.NaN()
	for _, label := range labels {
		// One test for both of the last two classes makes a branch that can be predicted.
		if (label == a) != (label == b) || slices.Contains(found, label) {
			continue
		}
		if found, a, b = append(found, label), label, a; len(found) > most {
			break
		}
	}
	return found
}

// numberClasses turns the labels in Targets into the loss's own, given those that the ranks found.
func (m *Model) numberClasses(found []float64) error {
	const advice = "for several classes use the multinomial loss, and for regression the squared one"
	slices.Sort(found)
	m.Classes = slices.Compact(found)
	switch loss, n := m.Family.Name(), len(m.Classes); {
	case m.Family.Classes() == 0:
	case n == 1:
		return fmt.Errorf("every row has label %s; %s loss needs two classes", m.NameClass(m.Classes[0]), loss)
	case m.Family.Classes() == family.Many && n > classes.Max:
		return fmt.Errorf("there are more than %d labels, too many to be classes; for regression use the squared loss", classes.Max)
	case m.Family.Classes() == family.Many:
		m.Width = n
		for row, label := range m.Targets {
			class, _ := slices.BinarySearch(m.Classes, label)
			m.Targets[row] = float64(class)
		}
	case n > shownClasses:
		return fmt.Errorf("%s loss needs two classes, but there are the labels %v and more; %s", loss, m.Classes[:shownClasses], advice)
	case n > 2:
		return fmt.Errorf("%s loss needs two classes, but there are %d labels: %v; %s", loss, n, m.Classes, advice)
	default:
		for row, label := range m.Targets {
			sign := 1 // an integer needs no branch
			if label == m.Classes[0] {
				sign = -1
			}
			m.Targets[row] = float64(sign)
		}
	}
	return nil
}

// ClassOf returns a row's place in Classes, or 0 if there are none.
func (m *Model) ClassOf(row int) int {
	if m.Classes == nil {
		return 0
	}
	return int(max(0, m.Targets[row]))
}
