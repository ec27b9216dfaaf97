package team

import "sync/atomic"

// share is the range of items that one worker owns and nobody has claimed yet.
// Both bounds are in one word, so one compare-and-swap claims from either end.
//
// The word needs no run number. A claim that stalls and succeeds in a later run
// is a sound claim in that run, because the job is read only afterwards.
type share struct{ bounds atomic.Uint64 }

func pack(from, to int) uint64 { return uint64(from)<<32 | uint64(to) }

func unpack(bounds uint64) (from, to int) { return int(bounds >> 32), int(uint32(bounds)) }

func (s *share) assign(from, to int) { s.bounds.Store(pack(from, to)) }

func (s *share) isEmpty() bool {
	from, to := unpack(s.bounds.Load())
	return from == to
}

// claim takes items from the front for the owner and from the back for anyone
// else, and returns an empty range when none is left. Claims shrink to single
// items as the share runs out, so that workers finish together.
func (s *share) claim(isOwner bool) (from, to int) {
	for {
		bounds := s.bounds.Load()
		from, to = unpack(bounds)
		if from == to {
			return from, to
		}
		count := 1 + (to-from)/8
		if isOwner {
			if s.bounds.CompareAndSwap(bounds, pack(from+count, to)) {
				return from, from + count
			}
		} else if s.bounds.CompareAndSwap(bounds, pack(from, to-count)) {
			return to - count, to
		}
	}
}

// discard empties the share and returns how many items it held.
func (s *share) discard() int {
	from, to := unpack(s.bounds.Swap(0))
	return to - from
}
