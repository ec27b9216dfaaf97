package mesh

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// The pause between attempts doubles from the first of these to the second. It is the
// third after a refusal, and nears it over minutes without an answer.
const (
	firstPause   = 5 * time.Millisecond
	usualPause   = 100 * time.Millisecond
	longestPause = time.Second
)

// keepDialling dials a neighbour whenever the link has no connection.
func (n *node) keepDialling(l *link) {
	for pause := firstPause; n.life.Err() == nil; {
		if !n.lacks(l) {
			select {
			case <-l.vacated:
			case <-n.life.Done():
			}
			continue
		}
		began := time.Now()
		err := n.dial(l)
		switch isLasting, downFor := n.noteObstacle(l, err); {
		case isLasting:
			pause = longestPause
		case downFor < usualPause && time.Since(began) > usualPause:
			pause = firstPause
		default:
			pause = min(2*pause, max(usualPause, downFor/200), longestPause)
		}
		select {
		case <-time.After(pause):
		case <-n.life.Done():
		}
	}
}

func (n *node) lacks(l *link) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return len(l.conns) == 0 && l.parted == 0
}

// noteObstacle keeps what ended an attempt, and reports whether the next will probably end the same way.
func (n *node) noteObstacle(l *link, err error) (isLasting bool, downFor time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if _, isJunk := errors.AsType[tls.RecordHeaderError](err); isJunk {
		err = refusal("what answers there does not speak TLS")
	} else if isKeyRefused(err) {
		err = refusal("its sites file does not have the key of " + n.name())
	}
	if r, isRefusal := errors.AsType[refusal](err); isRefusal {
		l.obstacle = r.Error()
		n.notices.tell(l.name+" refusal", "no link to "+l.name+n.whereabouts(l))
		return true, 0
	}
	if _, isBreach := errors.AsType[breach](err); isBreach || errors.Is(err, errDiffers) {
		return true, 0
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" && !op.Timeout() {
		l.obstacle = Plain(op.Err.Error())
	} else if errors.Is(err, errEarlierRun) {
		l.obstacle = err.Error()
	}
	return false, l.downFor()
}

// dial connects, and uses the connection until it ends. gRPC gets it ready made, so its proxies and back-off play no part.
func (n *node) dial(l *link) error {
	ctx, cancel := context.WithTimeout(n.life, n.silence)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", n.Plan.Sites[l.rank].Address)
	if err != nil {
		return err
	}
	cut := func() { _ = socket.Close() }
	defer cut()
	defer context.AfterFunc(n.life, cut)()
	secured := tls.Client(socket, pinned(n.identity.calling, func(key ed25519.PublicKey, _ string) error {
		switch rank := n.Plan.RankOf(key); {
		case rank == l.rank:
			return nil
		case rank >= 0:
			return refusal("refused the key that answers there, which is that of " + n.Plan.name(rank))
		}
		return refusal(fmt.Sprintf("refused the key that answers there, %s, which is not in the sites file", FormatKey(key)))
	}))
	if err := secured.HandshakeContext(ctx); err != nil || !n.lacks(l) {
		return err
	}
	eager := &eagerConn{Conn: secured, preface: emptySettings}
	client, s, err := openStream(n.life, eager)
	if err == nil {
		err = n.converse(l, stream{s, socket}, true)
		_ = client.Close()
	}
	// In TLS 1.3 the caller learns only now what the other end made of its key.
	if first := eager.firstError(); isKeyRefused(first) {
		return first
	}
	return err
}

func openStream(ctx context.Context, secured net.Conn) (*grpc.ClientConn, grpc.ClientStream, error) {
	once := make(chan net.Conn, 1)
	once <- secured
	close(once)
	client, err := grpc.NewClient("passthrough:///site",
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			if c, ok := <-once; ok {
				return c, nil
			}
			return nil, net.ErrClosed
		}),
		grpc.WithTransportCredentials(insecure.NewCredentials()), // it is secured already
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithMaxHeaderListSize(maxText), grpc.WithDisableRetry(), grpc.WithIdleTimeout(0))
	if err != nil {
		return nil, nil, err
	}
	s, err := client.NewStream(ctx, &linkCall, "/"+serviceName+"/"+methodName, grpc.ForceCodec(verbatim{}), grpc.MaxCallRecvMsgSize(maxFrame))
	if err != nil {
		_ = client.Close()
		return nil, nil, err
	}
	return client, s, nil
}

// emptySettings is an HTTP/2 SETTINGS frame that changes nothing.
const emptySettings = "\x00\x00\x00\x04\x00\x00\x00\x00\x00"

// eagerConn saves a round trip. HTTP/2 lets a client send at once, but gRPC waits for
// the server's settings. So it reads empty ones first, and the real ones as an update.
type eagerConn struct {
	net.Conn
	preface string
	mu      sync.Mutex
	err     error
}

func (c *eagerConn) Read(p []byte) (int, error) {
	if c.preface != "" {
		n := copy(p, c.preface)
		c.preface = c.preface[n:]
		return n, nil
	}
	n, err := c.Conn.Read(p)
	if err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.err == nil {
			c.err = err
		}
	}
	return n, err
}

// Write hides a failure, after which gRPC would not read the alert that explains it. The next Read fails too.
func (c *eagerConn) Write(p []byte) (int, error) {
	_, _ = c.Conn.Write(p)
	return len(p), nil
}

func (c *eagerConn) firstError() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.err
}
