package mesh

// phase is how far a site has come in an epoch.
type phase uint8

const (
	working phase = iota
	done
	// assured is done, and aware that all others are. No site leaves before all are
	// assured, so one that is killed while it waits for the rest can still come back.
	assured
)

// entry is what is known of one site.
type entry struct {
	// generation rises when two processes are seen to have been the site. It takes the place of a clock.
	generation uint64
	// incarnation is the random number of the site's process, or 0 if that is unknown.
	incarnation uint64
	phase       phase
	// awaited is the neighbours that it lacks, as of its revision.
	revision uint64
	awaited  []int
}

// roster has an entry for each site. Neighbours merge theirs, so all come to have the same.
type roster []entry

// epoch counts restarts. A roster that has merged another has the same epoch only if it has the same generations.
func (r roster) epoch() (sum uint64) {
	for _, e := range r {
		sum += e.generation
	}
	return sum
}

func (r roster) allReached(p phase) bool {
	for _, e := range r {
		if e.phase < p {
			return false
		}
	}
	return true
}

// merge adds what a neighbour knows to the roster of the site self, and reports whether any of it was new.
func (r roster) merge(heard roster, self int) (isChanged bool) {
	before := r.epoch()
	for i, theirs := range heard {
		ours := &r[i]
		isRival := theirs.incarnation != 0 && ours.incarnation != 0 && theirs.incarnation != ours.incarnation
		switch {
		case theirs.generation < ours.generation:
		case i == self:
			ours.generation = theirs.generation + bit(isRival)
		case theirs.generation == ours.generation && isRival:
			// Only the site can say which of the two lives.
			*ours = entry{generation: ours.generation + 1}
		case theirs.generation > ours.generation || theirs.incarnation != 0 && (ours.incarnation == 0 || theirs.revision > ours.revision):
			theirs.phase = ours.phase
			*ours, isChanged = theirs, true
		}
	}
	now := r.epoch()
	isCurrent := heard.epoch() == now
	for i := range r {
		if now != before {
			r[i].phase = working
		}
		if isCurrent && i != self && heard[i].phase > r[i].phase {
			r[i].phase, isChanged = heard[i].phase, true
		}
	}
	return isChanged || now != before
}
