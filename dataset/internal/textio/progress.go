package textio

import (
	"io"
	"sync"
)

// progressStep is the least advance, in bytes, that is worth a report.
const progressStep = 256 << 10

// Meter passes progress on, one call at a time and never backwards.
type Meter struct {
	report func(read, total int64)
	total  int64

	turn           sync.Mutex
	read, reported int64
}

// Reach notes that the first n bytes are consumed.
func (m *Meter) Reach(n int64) {
	if m.report == nil {
		return
	}
	m.turn.Lock()
	defer m.turn.Unlock()
	if m.total > 0 {
		n = min(n, m.total)
	}
	if m.read = max(m.read, n); m.read-m.reported >= progressStep {
		m.reported = m.read
		m.report(m.read, m.total)
	}
}

// Finish makes the last report, once all reading is over.
func (m *Meter) Finish() {
	if read := max(m.read, m.total); m.report != nil && read > m.reported {
		m.report(read, m.total)
	}
}

// meteredReader tells a meter how far a stream has been read.
type meteredReader struct {
	source io.Reader
	meter  *Meter
	read   int64
}

func (r *meteredReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	r.read += int64(n)
	r.meter.Reach(r.read)
	return n, err
}
