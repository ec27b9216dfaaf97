package kernels

import (
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
	"github.com/mudag-go/mudag/sparse"
)

// denseShare is the share of non-zeros, among padded cells, from which reading every cell once is
// faster, and no larger, than reading each indexed entry twice.
const denseShare = 0.35

// source is the data to pack.
type source struct {
	a      *sparse.CSR
	starts []int
	family.Source
	Intercept bool
	Threads   int
}

func (s *source) agents() int { return len(s.starts) - 1 }

func (s *source) cols() int {
	_, cols := s.a.Dims()
	if s.Intercept {
		return cols + 1
	}
	return cols
}

func (s *source) isBinary() bool {
	for i := range s.Targets {
		_, values := s.a.Row(i)
		for _, v := range values {
			if v != 1 {
				return false
			}
		}
	}
	return true
}

func chooseLayout(set *simd.Set, src *source) layout {
	if src.Width > 1 {
		return newWideLayout(src)
	}
	binary, useBits := src.isBinary(), set.FastBits
	if l := planDense(src); float64(src.a.NNZ()) >= denseShare*l.cellCount && (!binary || !useBits) {
		l.pack(src)
		return l
	}
	return packSparse(src, binary, binary && useBits)
}

// eachAgent runs pack for every agent, on src.Threads goroutines at most.
func (s *source) eachAgent(pack func(worker, agent int)) {
	workers := team.New(min(s.Threads, s.agents()))
	defer workers.Close()
	workers.Run(team.Func(pack), s.agents())
}

// evenHeight returns the padded height of the fewest equal blocks, none much
// above limit, that cover rows.
func evenHeight(rows, limit int) int {
	blocks := max(1, (rows+limit-1)/limit)
	return max(simd.Line, simd.Pad((rows+blocks-1)/blocks))
}
