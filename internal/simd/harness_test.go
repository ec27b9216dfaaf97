package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"
)

// A trial gives a kernel seeded inputs, each in a region of its own that lies
// between unreadable pages.
type trial struct {
	*rand.Rand
	regions [][]byte
	used    int
	// slack is how many elements lie between a buffer and the page behind it.
	// A negative slack puts buffers right after the page in front instead.
	slack int
}

const sentinel = 0xa5

func buffer[T float64 | int | int32 | uint16 | uint64](tr *trial, n int, draw func() T) []T {
	region := tr.regions[tr.used]
	tr.used++
	size := int(unsafe.Sizeof(T(0)))
	all := unsafe.Slice((*T)(unsafe.Pointer(&region[0])), len(region)/size)
	from := 0
	if tr.slack >= 0 {
		from = len(all) - n - tr.slack
	}
	values := all[from : from+n : from+n]
	for i := range values {
		values[i] = draw()
	}
	return values
}

func (tr *trial) floats(n int) []float64 { return buffer(tr, n, tr.NormFloat64) }

// span is the length of a strided matrix with nothing after its last entry.
func span(rows, cols, stride int) int {
	if rows == 0 {
		return 0
	}
	return (rows-1)*stride + cols
}

// againstTwin runs call on every tier and on the portable twin, with the same
// inputs, for each size and alignment. The buffer that call returns must agree,
// as must the bytes around it.
func againstTwin(t *testing.T, sizes int, call func(s *Set, tr *trial, size int) []float64) {
	regions := make([][]byte, 8)
	for i := range regions {
		regions[i] = guardedBytes(t, 1<<17)
	}
	run := func(t *testing.T, s *Set, size, slack int) []float64 {
		// Outputs are drawn first, so they lie at one end of the first region.
		const fence = 2 * Line * 8
		first := regions[0]
		for i := range fence {
			first[len(first)-1-i] = sentinel
		}
		tr := &trial{Rand: rand.New(rand.NewPCG(uint64(size), uint64(slack))), regions: regions, slack: slack}
		result := call(s, tr, size)
		for _, b := range first[len(first)-8*max(slack, 0):] {
			if b != sentinel {
				t.Fatalf("size %d, slack %d: wrote past the end", size, slack)
			}
		}
		return append([]float64(nil), result...)
	}
	sets := Available()
	if len(sets) == 1 {
		t.Skip("this build or CPU has no assembly tier")
	}
	for _, s := range sets[1:] {
		t.Run(s.Tier, func(t *testing.T) {
			for size := range sizes {
				for slack := -1; slack < Line; slack++ {
					if err := compare(run(t, s, size, slack), run(t, sets[0], size, slack)); err != nil {
						t.Fatalf("size %d, slack %d: %v", size, slack, err)
					}
				}
			}
		})
	}
}

func compare(got, want []float64) error {
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-13*(1+math.Abs(want[i]))) {
			return fmt.Errorf("entry %d is %v, want %v", i, got[i], want[i])
		}
	}
	return nil
}
