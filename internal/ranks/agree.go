package ranks

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Failure is one rank's error, or the transport's, once no rank needs to be told.
type Failure struct {
	message string
	// own is the error itself on a rank that had the same one.
	own error
}

func (f *Failure) Error() string { return f.message }
func (f *Failure) Unwrap() error { return f.own }

// The first byte of a rank's contribution says what the rest is.
const (
	isValue = 'v'
	isError = 'e'
)

// Agree returns nil if err is nil on every rank, and otherwise the first rank's
// error on all. A rank that has failed may call it where the others call Gather,
// so no rank waits for one that has left. An error that came from Agree or Gather
// is returned as it is, with no communication. A failure of the transport comes
// before err, which it may have caused.
//
// A site does not wait for the others here. It hears of their errors in a later call.
func (g *Group) Agree(err error) error {
	if g.AreSites() {
		return g.stop(err)
	}
	return g.Meet(err)
}

// Meet is Agree, but even a site returns nil only once all have called it.
func (g *Group) Meet(err error) error {
	if _, known := errors.AsType[*Failure](err); known || g == nil {
		return err
	}
	_, err = g.exchange("agree", nil, err)
	return err
}

// Gather returns every rank's value, which must survive JSON. The stage names
// the call, so that ranks which have gone different ways find out.
func Gather[Value any](g *Group, stage string, own Value) ([]Value, error) {
	if g == nil {
		return []Value{own}, nil
	}
	encoded, err := json.Marshal(own)
	parts, err := g.exchange(stage, encoded, err)
	values := make([]Value, len(parts))
	for rank := 0; rank < len(parts) && err == nil; rank++ {
		err = json.Unmarshal(parts[rank], &values[rank])
	}
	return values, err
}

func (g *Group) exchange(stage string, value []byte, err error) ([][]byte, error) {
	if g.err != nil {
		return nil, g.err
	}
	if g.astray != nil {
		return nil, g.astray
	}
	if err != nil && g.AreSites() {
		return nil, g.stop(err)
	}
	header := append([]byte{isValue}, stage+"\n"...)
	own := append(header, value...) //nolint:gocritic // header keeps its own length.
	if err != nil {
		own = append([]byte{isError}, err.Error()...)
	}
	parts, lost := g.collectives.gather(stage, own)
	if g.check(lost); lost != nil {
		return nil, g.err
	}
	if failure := firstFailure(parts, own, err); failure != nil && !g.AreSites() {
		return nil, failure
	}
	for rank, part := range parts {
		var sameStage bool
		if parts[rank], sameStage = bytes.CutPrefix(part, header); !sameStage {
			g.astray = &Failure{errAstray.Error(), errAstray}
			return nil, g.astray
		}
	}
	return parts, nil
}

func firstFailure(parts [][]byte, own []byte, ownErr error) *Failure {
	for rank, part := range parts {
		if !bytes.HasPrefix(part, []byte{isError}) {
			continue
		}
		f := &Failure{message: string(part[1:])}
		if bytes.Equal(part, own) {
			f.own = ownErr
		}
		for _, other := range parts {
			if !bytes.Equal(other, part) {
				f.message = fmt.Sprintf("rank %d: %s", rank, part[1:])
			}
		}
		return f
	}
	return nil
}
