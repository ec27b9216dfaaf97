package mesh

import (
	"fmt"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// The one call, which is the same in every version.
const (
	serviceName = "mudag.Sites"
	methodName  = "Link"
)

var linkCall = grpc.StreamDesc{StreamName: methodName, ServerStreams: true, ClientStreams: true}

// stream carries frames as gRPC messages.
type stream struct {
	messages interface {
		SendMsg(any) error
		RecvMsg(any) error
	}
	socket net.Conn
}

func (s stream) send(b []byte) error { return s.messages.SendMsg(&b) }

func (s stream) receive() (b []byte, err error) {
	err = s.messages.RecvMsg(&b)
	switch status.Code(err) {
	case codes.ResourceExhausted:
		return nil, breach(fmt.Sprintf("a frame of more than %d bytes", maxFrame))
	case codes.PermissionDenied:
		return nil, refusal(Plain(status.Convert(err).Message()))
	}
	return b, err
}

// cut ends the stream at once, and any call that waits on it.
func (s stream) cut() { _ = s.socket.Close() }

// verbatim is the codec of messages that are bytes already.
type verbatim struct{}

func (verbatim) Name() string                  { return "mudag" }
func (verbatim) Marshal(v any) ([]byte, error) { return *v.(*[]byte), nil }

func (verbatim) Unmarshal(data []byte, v any) error {
	*v.(*[]byte) = data
	return nil
}
