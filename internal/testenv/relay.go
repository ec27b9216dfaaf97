package testenv

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
	"time"
)

// FreeAddress returns an address on loopback at which nothing listens. Its port is
// below those that systems hand out, so no outgoing connection takes it meanwhile.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	var err error
	for range 1000 {
		address := fmt.Sprint("127.0.0.1:", 10000+rand.IntN(22000))
		if _, isTaken := handedOut.LoadOrStore(address, true); isTaken {
			continue
		}
		var listener net.Listener
		if listener, err = net.Listen("tcp", address); err == nil {
			_ = listener.Close()
			tb.Cleanup(func() { handedOut.Delete(address) })
			return address
		}
	}
	tb.Fatal("no free port: ", err)
	return ""
}

var handedOut sync.Map

// Relay stands for the network between sites. It passes TCP connections on to one address.
type Relay struct {
	listener net.Listener
	target   string
	delay    time.Duration
	tasks    sync.WaitGroup

	mu sync.Mutex
	// cut ends the connections that live by its context.
	life        context.Context
	cut         context.CancelFunc
	isBlackHole bool
	// holes counts the black holes so far. A connection that has met one stays dead.
	holes, calls int
}

// NewRelay adds delay each way, without limiting throughput, until the test ends. As on
// a real link, a new connection loses a round trip before it carries anything.
func NewRelay(tb testing.TB, target string, delay time.Duration) *Relay {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	r := &Relay{listener: listener, target: target, delay: delay}
	r.life, r.cut = context.WithCancel(context.Background())
	var accepting sync.WaitGroup
	accepting.Go(r.accept)
	tb.Cleanup(func() {
		_ = listener.Close()
		accepting.Wait()
		r.Cut()
		r.tasks.Wait()
	})
	return r
}

// Address is what to dial in place of the target.
func (r *Relay) Address() string { return r.listener.Addr().String() }

// Calls counts the connections so far.
func (r *Relay) Calls() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.calls
}

// Cut closes all connections, and loses what is on its way. New ones work.
func (r *Relay) Cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cut()
	r.life, r.cut = context.WithCancel(context.Background())
}

// SetBlackHole makes all connections, old and new, swallow what they get, and tell neither
// end. Once it is lifted, new connections work.
func (r *Relay) SetBlackHole(isOn bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.isBlackHole != isOn {
		r.isBlackHole = isOn
		r.holes++
	}
}

func (r *Relay) accept() {
	for {
		caller, err := r.listener.Accept()
		if err != nil {
			return
		}
		r.mu.Lock()
		r.calls++
		life, holes := r.life, r.holes
		r.mu.Unlock()
		r.tasks.Go(func() {
			r.connect(life, caller, func() bool {
				r.mu.Lock()
				defer r.mu.Unlock()
				return !r.isBlackHole && r.holes == holes
			})
		})
	}
}

func (r *Relay) connect(life context.Context, caller net.Conn, isOpen func() bool) {
	life, end := context.WithCancel(life)
	defer end()
	context.AfterFunc(life, func() { _ = caller.Close() })
	if !sleep(life, 2*r.delay) || !isOpen() {
		<-life.Done()
		return
	}
	callee, err := new(net.Dialer).DialContext(life, "tcp", r.target)
	if err != nil {
		return
	}
	context.AfterFunc(life, func() { _ = callee.Close() })
	var ways sync.WaitGroup
	ways.Go(func() { r.pass(life, caller, callee, isOpen) })
	ways.Go(func() { r.pass(life, callee, caller, isOpen) })
	ways.Wait()
	if !isOpen() {
		<-life.Done()
	}
}

// pass copies one way, and then passes on the end of the stream.
func (r *Relay) pass(life context.Context, from, to net.Conn, isOpen func() bool) {
	type packet struct {
		due  time.Time
		data []byte
	}
	packets := make(chan packet, 1<<13)
	r.tasks.Go(func() {
		defer close(packets)
		for buffer := make([]byte, 1<<16); ; {
			n, err := from.Read(buffer)
			packets <- packet{time.Now().Add(r.delay), bytes.Clone(buffer[:n])}
			if err != nil {
				return
			}
		}
	})
	for p := range packets {
		if sleep(life, time.Until(p.due)) && isOpen() {
			_, _ = to.Write(p.data)
		}
	}
	if isOpen() {
		_ = to.(*net.TCPConn).CloseWrite()
	}
}

// sleep reports whether ctx outlived the time.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
