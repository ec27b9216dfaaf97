package mesh

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"io"
	"net"
	"strings"
	"testing"
	"time"
)

func TestUnlistedKeyIsRefused(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.dropAddress(1)
	a := w.start(0, chat(3, 10))
	config := w.config(1)
	config.Key, config.Plan.Sites[1].Key = keyOf("other"), siteOf("other").Key
	impostor := w.launch(config, chat(3, 10))
	a.awaitNotice(`it claims to be site "b", but its key, ` + FormatKey(siteOf("other").Key) + ", is not in the sites file")
	impostor.awaitNotice(`its sites file does not have the key of site "b"`)
	wantSuccess(a, w.start(1, chat(3, 10)))
}

func TestWrongKeyAtAnAddressIsRefused(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	w.dropAddress(1)
	config := w.config(0)
	config.Key, config.Plan.Sites[0].Key = keyOf("other"), siteOf("other").Key
	impostor := w.launch(config, chat(3, 10))
	b := w.start(1, chat(3, 10))
	b.awaitNotice("refused the key that answers there")
	b.set(func(n *node) { n.Wait = time.Millisecond })
	wantFailure("refused the key that answers there", b)
	impostor.awaitNotice("expected another key")
	if impostor.kill(); impostor.node.roster[1].incarnation != 0 {
		t.Error("the impostor was greeted")
	}
}

func TestSiteThatIsNoNeighbourIsRefused(t *testing.T) {
	w := newWorld(t, 0, line(3)...)
	w.dropAddress(2)
	a := w.start(0, chat(3, 10))
	config := w.config(2)
	config.Plan.Links = [][2]int{{0, 1}, {0, 2}}
	stray := w.launch(config, chat(3, 10))
	a.awaitNotice(`refused a call from site "c", which is not a neighbour`)
	stray.awaitNotice(`the sites file of site "a" does not link it to site "c"`)
	wantSuccess(a, w.start(1, chat(3, 10)), w.start(2, chat(3, 10)))
}

func TestJunkIsRefusedAndToldOnce(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	a := w.start(0, chat(3, 10))
	for _, junk := range []string{"", "GET / HTTP/1.1\r\n\r\n", "\x1b[2J and more", "\x16\x03\x01\x00\x04junk"} {
		socket, err := net.Dial("tcp", w.listen[0])
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = socket.Close() })
		if _, _ = io.WriteString(socket, junk); junk != "" { // the silent caller stays to the end
			_, _ = io.Copy(io.Discard, socket)
		}
	}
	wantSuccess(a, w.start(1, chat(3, 10)))
	if got := strings.Count(a.notices(), "which is no site"); got != 1 {
		t.Errorf("told %q", a.notices())
	}
}

func admitAny(ed25519.PublicKey, string) error { return nil }

// pose calls site a with b's key, and sends any frames.
func (w *world) pose(frames ...[]byte) stream {
	w.t.Helper()
	id, err := certify(keyOf("b"), "b")
	if err != nil {
		w.t.Fatal(err)
	}
	socket, err := tls.Dial("tcp", w.listen[0], pinned(id, admitAny))
	if err != nil {
		w.t.Fatal(err)
	}
	client, messages, err := openStream(context.Background(), socket)
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(func() { _ = client.Close() })
	s := stream{messages, socket}
	for _, b := range frames {
		_ = s.send(b)
	}
	return s
}

func TestBreachesEndTheRun(t *testing.T) {
	var flood [][]byte
	for c := (chunk{size: 1 << 40, data: make([]byte, maxChunk)}); c.offset <= window; c.offset = c.end() {
		flood = append(flood, c.encode())
	}
	for want, frames := range map[string][][]byte{
		"a malformed frame":                 {{chunkTag, 0xff}},
		"a frame of the unknown type 7":     {{7}},
		"an empty frame":                    {{}},
		"a frame of more than 131072 bytes": {make([]byte, maxFrame+1)},
		"a frame out of order":              {chunk{offset: 1}.encode()},
		"a frame beyond the window":         flood,
		"a receipt for what was never sent": {beat{taken: 1 << 40}.encode()},
	} {
		t.Run(want, func(t *testing.T) {
			w := newWorld(t, 0, [2]int{0, 1}, [2]int{0, 2})
			w.dropAddress(1)
			a := w.start(0, passing(func(s *Session) error { return s.Receive(2, "never", nil) }))
			c := w.start(2, passing(func(s *Session) error { return s.Receive(0, "never", nil) }))
			a.awaitPhase(2, working)
			opening := [][]byte{hello{Version, 5, w.plan}.encode(), news{roster: roster{{}, {incarnation: 5}, {}}}.encode()}
			w.pose(append(opening, frames...)...)
			wantFailure(`site "a" refused `+want+` from site "b"`, a, c)
			a.awaitNotice("refused " + want)
		})
	}
}

func TestBadGreetingLetsTheRunGoOn(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	a := w.start(0, chat(3, 10))
	for _, first := range [][]byte{[]byte("mudag"), make([]byte, maxFrame+1), beat{}.encode()} {
		if b, err := w.pose(first).receive(); err == nil {
			t.Errorf("it was answered with %q", b)
		}
	}
	a.awaitNotice(`refused a malformed frame from site "b"`)
	wantSuccess(a, w.start(1, chat(3, 10)))
}

func TestAnyOtherVersionIsNamedAndAnswered(t *testing.T) {
	w := newWorld(t, 0, line(2)...)
	a := w.start(0, chat(3, 10))
	answer, err := w.pose([]byte("mudag-sites \x07\x00\x00\x00 and what is yet to be invented"), []byte("more of it")).receive()
	if err != nil || !strings.HasPrefix(string(answer), "mudag-sites \x01\x00\x00\x00") {
		t.Errorf("the answer is %q, %v", answer, err)
	}
	wantFailure(`site "b" speaks version 7 of the protocol and site "a" version 1`, a)
}

func TestDifferentFilesAreToldHow(t *testing.T) {
	for want, change := range map[string]func(*Plan){
		`only site "b" lists a link between "a" and "c"`: func(p *Plan) { p.Links = ring(3) },
		`they have different keys for site "c"`:          func(p *Plan) { p.Sites[2].Key = siteOf("other").Key },
		`only site "a" lists site "c"`:                   func(p *Plan) { p.Sites[2].Name = "see" },
	} {
		t.Run(want, func(t *testing.T) {
			w := newWorld(t, 0, line(3)...)
			w.dropAddress(1)
			config := w.config(1)
			change(&config.Plan)
			wantFailure(want, w.start(0, chat(3, 10)), w.launch(config, chat(3, 10)))
		})
	}
}
