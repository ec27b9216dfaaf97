package engine

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/kernels"
)

// connect readies the cheaper way to mix across ranks, for the present columns and rounds.
func (e *Engine) connect() (err error) {
	transposes := e.shouldTranspose()
	if t := e.transposition; t != nil && (!transposes || t.width != e.stripWidth()) {
		t.close()
		e.transposition = nil
	}
	switch {
	case transposes && e.transposition == nil:
		e.transposition = newTransposition(e)
	case !transposes && e.halo == nil:
		e.halo, err = newHalo(e, e.matrix)
	case !transposes:
		e.halo.connect(e)
	}
	return err
}

func (e *Engine) mixAcrossRanks(dst *mat.Dense, terms []kernels.Term) {
	if e.transposition != nil {
		e.mixTransposed(dst, terms)
		return
	}
	e.Set(dst, terms...)
	e.mixByRounds(dst)
}

func (l Layout) rankOf(agent int) int {
	after, _ := slices.BinarySearch(l.Starts, agent+1)
	return after - 1
}
