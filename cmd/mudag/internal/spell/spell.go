// Package spell words the numbers and names in messages, reports and files.
package spell

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset"
)

// Count spells a number with its noun, such as "1 row" or "2 rows".
func Count[Int int | int64](n Int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// AppendShortest appends the fewest digits that read back as value.
func AppendShortest(text []byte, value float64) []byte {
	return strconv.AppendFloat(text, value, 'g', -1, 64)
}

// IsFinite reports whether value can be spelled in digits.
func IsFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }

// Column gives a column's position, and its name if it has one.
func Column(c dataset.Column) string {
	if c.Name == "" {
		return fmt.Sprintf("column %d", c.Position)
	}
	return fmt.Sprintf("column %d, %q", c.Position, c.Name)
}

// Choices spells a list such as "a, b or c".
func Choices(names []string) string {
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
