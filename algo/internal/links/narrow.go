package links

import (
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// unitBytes carry a message's largest entry, rounded up to the first 16 bits of a float64.
const unitBytes = 2

func (n *Network) messageBytes(dim int) int64 { return unitBytes + (int64(n.Bits)*int64(dim)+7)/8 }

// tell moves what the neighbours have heard towards x, by a change of so many bits a number.
// Each coordinate counts at its scale. The change shrinks as x settles, and its error with it.
func tell(heard, x, scales []float64, bits int) {
	var largest float64
	for j, scale := range scales {
		largest = max(largest, scale*math.Abs(x[j]-heard[j]))
	}
	const dropped = 1<<(floatBits-8*unitBytes) - 1
	largest = math.Float64frombits((math.Float64bits(largest) + dropped) &^ dropped)
	// An odd number of levels has one at 0, but a single bit cannot spare it.
	levels, offset := math.Ldexp(1, bits)-1, 0.0
	if bits == 1 {
		levels, offset = 2, 0.5
	}
	step, top := 2*largest/levels, (levels-1)/2
	if !simd.IsFinite(step + 1/step) {
		copy(heard, x) // nothing is left to round, or the run has blown up
		return
	}
	for j, scale := range scales {
		level := math.RoundToEven(float64(scale*(x[j]-heard[j]))/step-offset) + offset
		heard[j] += max(-top, min(level, top)) * step / scale
	}
}
