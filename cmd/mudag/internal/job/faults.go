package job

import (
	"fmt"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// WholeBits is the size of a number that is sent as it is.
const WholeBits = 64

// Faults is what is wrong with the links.
type Faults struct {
	LinkFailure float64
	Bits        int
	Directed    bool
}

// IsNarrow reports whether messages are rounded.
func (f Faults) IsNarrow() bool { return f.Bits > 0 && f.Bits < WholeBits }

// Flag returns the first flag that spoils the links, or nothing if they are clean.
func (f Faults) Flag() string {
	switch {
	case f.LinkFailure > 0:
		return "--link-failure"
	case f.IsNarrow():
		return "--bits"
	case f.Directed:
		return "--directed"
	}
	return ""
}

func (f Faults) titleOfFaults() (text string) {
	if f.Directed {
		text += ", directed"
	}
	if f.LinkFailure > 0 {
		text += fmt.Sprintf(", link failure %g", f.LinkFailure)
	}
	if f.IsNarrow() {
		text += ", " + spell.Count(f.Bits, "bit")
	}
	return text
}
