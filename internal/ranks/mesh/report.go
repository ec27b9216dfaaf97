package mesh

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
	"unicode"
)

// Plain makes text fit to print and to send: bounded, and without control codes.
func Plain(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, strings.ToValidUTF8(text, "?"))
	if len(text) > maxText {
		return strings.ToValidUTF8(text[:maxText-3], "") + "..."
	}
	return text
}

// noticeInterval is the least time between two notices on one topic.
const noticeInterval = 30 * time.Second

// notices passes text to the user's function, for which no link ever waits.
type notices struct {
	queue     chan string
	delivered sync.WaitGroup
	mu        sync.Mutex
	toldAt    map[string]time.Time
}

func newNotices(deliver func(string)) *notices {
	n := &notices{queue: make(chan string, 4*MaxSites), toldAt: map[string]time.Time{}}
	n.delivered.Go(func() {
		for text := range n.queue {
			if deliver != nil {
				deliver(text)
			}
		}
	})
	return n
}

// tell says text unless the topic came up lately. Topics are few, and never a peer's choice.
func (n *notices) tell(topic, text string) (isTold bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if at, ok := n.toldAt[topic]; ok && time.Since(at) < noticeInterval {
		return false
	}
	n.toldAt[topic] = time.Now()
	n.say(text)
	return true
}

// forget lets the topic be told of at once, the next time.
func (n *notices) forget(topic string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.toldAt, topic)
}

func (n *notices) say(text string) {
	select {
	case n.queue <- Plain(text):
	default:
	}
}

func (n *notices) close() {
	close(n.queue)
	n.delivered.Wait()
}

// sendLog has a line for each frame, written before the frame is.
type sendLog struct {
	to  io.Writer
	mu  sync.Mutex
	err error
}

func (s *sendLog) record(neighbour, kind string, size int) error {
	if s.to == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err == nil {
		now := time.Now().UTC().Format("2006-01-02T15:04:05.000000Z")
		if _, err := fmt.Fprintf(s.to, "%s\t%s\t%s\t%d\n", now, neighbour, kind, size); err != nil {
			s.err = fmt.Errorf("cannot write the send log: %w", err)
		}
	}
	return s.err
}
