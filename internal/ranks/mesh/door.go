package mesh

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// stranger is the rank of a caller that has not yet proved a key. Beyond maxStrangers, the oldest is dropped.
const (
	stranger     = -1
	maxStrangers = 2 * MaxSites
)

// door takes calls. It is gRPC's credentials, so that it sees each connection before gRPC does.
type door struct {
	node     *node
	listener net.Listener
	server   *grpc.Server

	mu sync.Mutex
	// sockets has the latest of each rank, and is nil once the door is closed.
	sockets map[int][]net.Conn
}

// caller is a site that has proved its key.
type caller struct {
	rank   int
	socket net.Conn
}

func (caller) AuthType() string { return "tls" }

func newDoor(n *node) (*door, error) {
	listener, err := net.Listen("tcp", n.Listen)
	if err != nil {
		if op, ok := errors.AsType[*net.OpError](err); ok {
			err = op.Err
		}
		return nil, err
	}
	d := &door{node: n, listener: listener, sockets: map[int][]net.Conn{}}
	d.server = grpc.NewServer(grpc.Creds(d), grpc.ForceServerCodec(verbatim{}), grpc.WaitForHandlers(true),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window), grpc.ConnectionTimeout(n.silence),
		grpc.MaxRecvMsgSize(maxFrame), grpc.MaxHeaderListSize(maxText), grpc.MaxConcurrentStreams(1))
	call := linkCall
	call.Handler = func(_ any, s grpc.ServerStream) error { return d.handle(s) }
	d.server.RegisterService(&grpc.ServiceDesc{ServiceName: serviceName, Streams: []grpc.StreamDesc{call}}, nil)
	return d, nil
}

func (d *door) serve() {
	err := d.server.Serve(d.listener)
	if n := d.node; err != nil && n.life.Err() == nil {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.fail(fmt.Errorf("%s can take no more calls: %w", n.name(), err))
	}
}

func (d *door) close() {
	d.mu.Lock()
	for _, sockets := range d.sockets {
		for _, socket := range sockets {
			_ = socket.Close()
		}
	}
	d.sockets = nil
	d.mu.Unlock()
	d.server.Stop()
}

// hold counts a socket as a rank's, and closes the one that it crowds out.
func (d *door) hold(rank int, socket net.Conn, most int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.sockets == nil {
		_ = socket.Close()
		return
	}
	held := d.sockets[rank]
	if len(held) == most {
		_ = held[0].Close()
		held = slices.Delete(held, 0, 1)
	}
	d.sockets[rank] = append(held, socket)
}

func (d *door) release(socket net.Conn) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.sockets != nil {
		d.sockets[stranger] = slices.DeleteFunc(d.sockets[stranger], func(other net.Conn) bool { return other == socket })
	}
}

func (d *door) ServerHandshake(socket net.Conn) (net.Conn, credentials.AuthInfo, error) {
	d.hold(stranger, socket, maxStrangers)
	defer d.release(socket)
	n, rank := d.node, stranger
	secured := tls.Server(socket, pinned(n.identity.answering, func(key ed25519.PublicKey, name string) error {
		if rank = n.Plan.RankOf(key); rank < 0 {
			return d.unlisted(key, name)
		}
		return nil
	}))
	if err := secured.Handshake(); err != nil {
		d.tellRefusal(socket, err)
		return nil, nil, err
	}
	d.hold(rank, socket, 2*maxConns)
	return secured, caller{rank, socket}, nil
}

// unlisted words the refusal of a key. If the caller claims to be a neighbour, that may be why the neighbour is missing.
func (d *door) unlisted(key ed25519.PublicKey, name string) error {
	n, text := d.node, fmt.Sprintf("its key, %s, is not in the sites file", FormatKey(key))
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, l := range n.links {
		if n.Plan.Sites[l.rank].Name == name {
			if !l.isUp {
				l.obstacle = fmt.Sprintf("a caller in its name had the key %s, which is not in the sites file", FormatKey(key))
			}
			return refusal(fmt.Sprintf("it claims to be %s, but %s", l.name, text))
		}
	}
	return refusal(text)
}

func (d *door) tellRefusal(socket net.Conn, err error) {
	notices, from := d.node.notices, socket.RemoteAddr()
	_, isUnlisted := errors.AsType[refusal](err)
	_, isCut := errors.AsType[net.Error](err)
	switch {
	case isUnlisted:
		notices.tell("unlisted", fmt.Sprintf("refused a call from %s: %v", from, err))
		// Closing on unread data would reset the connection, and the caller might never read why.
		_, _ = io.CopyN(io.Discard, socket, maxFrame)
	case isKeyRefused(err):
		notices.tell("distrusted", fmt.Sprintf("a caller from %s expected another key than that of %s", from, d.node.name()))
	case !isCut && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		notices.tell("junk", fmt.Sprintf("refused a call from %s, which is no site: %v", from, err))
	}
}

func (d *door) handle(s grpc.ServerStream) error {
	p, _ := peer.FromContext(s.Context())
	n, c := d.node, p.AuthInfo.(caller)
	if l := n.linkTo[c.rank]; l != nil {
		_ = n.converse(l, stream{s, c.socket}, false) // the caller finds out for itself
		return nil
	}
	name := n.Plan.name(c.rank)
	n.notices.tell(name+" no neighbour", fmt.Sprintf("refused a call from %s, which is not a neighbour in the sites file", name))
	reason := fmt.Sprintf("the sites file of %s does not link it to %s", n.name(), name)
	n.record(c.rank, "(refusal)", len(reason))
	return status.Error(codes.PermissionDenied, reason)
}

func (*door) ClientHandshake(context.Context, string, net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return nil, nil, errors.ErrUnsupported
}

func (*door) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: "tls"}
}

func (d *door) Clone() credentials.TransportCredentials { return d }
func (*door) OverrideServerName(string) error           { return nil }
