package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/internal/ranks"
)

// A tap keeps what a site sends, which between processes TLS would hide, and what it prints.
type tap struct {
	cluster.Transport
	sent, printed bytes.Buffer
}

func (p *tap) Send(to int, kind string, message []byte) error {
	p.sent.WriteString(kind)
	p.sent.Write(message)
	return p.Transport.Send(to, kind, message)
}

func (p *tap) Close(cause error) {
	fmt.Fprint(&p.sent, cause)
	p.Transport.Close(cause)
}

// parseFit reads the command line of solve or path.
func parseFit(t *testing.T, command, data string, args []string) (*solveOptions, task) {
	var flags pflag.FlagSet
	o := new(pathOptions)
	all, work := &flags, task{work: o.solve}
	if command == "path" {
		all, work.work = &o.solveFlags, o.walk
		o.declarePath(&flags)
	} else {
		o.declare(&flags)
	}
	o.spec.DataPath = data
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	if err := o.check(&flags); err != nil {
		t.Fatal(err)
	}
	o.share(all, command)
	return &o.solveOptions, work
}

// tappedFit runs a command at three sites. That of the given rank has the marker in all its paths.
func tappedFit(t *testing.T, marked int, tables []string, args []string) (taps [3]tap) {
	var all sync.WaitGroup
	for rank, transport := range ranks.SitesInMemory(len(taps)) {
		p, name := &taps[rank], "own"
		if p.Transport = transport; rank == marked {
			name = marker
		}
		data := writeFile(t, name, tables[rank])
		own := slices.Clone(args[1:])
		for _, flag := range []string{"sites", "key", "checkpoint"} {
			own = append(own, "--"+flag, filepath.Join(filepath.Dir(data), name+"."+flag))
		}
		o, work := parseFit(t, args[0], data, own)
		c, err := cluster.Over(p, cluster.Layout{Names: []string{"west", "middle", "east"}, Links: [][2]int{{0, 1}, {1, 2}}, Rank: rank})
		if err != nil {
			t.Fatal(err)
		}
		all.Go(func() {
			var files output.Files
			defer files.Discard()
			deliver, err := o.attempt(t.Context(), c, console.Streams{Out: &p.printed, Err: &p.printed}, work, &files)
			if err == nil {
				err = deliver()
			}
			fmt.Fprintln(&p.printed, "ended with", err)
			_ = ranks.Unwrap(c).Agree(err)
			c.Close()
		})
	}
	all.Wait()
	return taps
}

func TestNoCellTitleOrPathLeavesASite(t *testing.T) {
	t.Parallel()
	// These are the greatest of their columns, which makes them the likeliest to be sent.
	const age, score = 97.53125, 8.640625
	secrets := [][]byte{[]byte(marker)}
	for _, cell := range []float64{age, -age, score, -score} {
		secrets = append(secrets, fmt.Append(nil, cell), binary.LittleEndian.AppendUint64(nil, math.Float64bits(cell)))
	}
	row := fmt.Sprintf("%v,0.5,b,1,0.5,true,mid,2,%v\n", age, score)
	for _, c := range []struct {
		lastRows, end string
		args          []string
	}{
		{row, "<nil>", append([]string{"solve"}, labelled("ill", "--summary")...)},
		{row, "<nil>", append([]string{"solve"}, labelled("ill", "--l2", "0", "--precondition", "full")...)},
		{row, "<nil>", append([]string{"solve"}, labelled("score", "--loss", "squared", "--summary")...)},
		{row, "<nil>", append([]string{"solve"}, labelled("visits", "--loss", "poisson", "--offset-column", "score")...)},
		{row, "<nil>", append([]string{"path", "--points", "4", "--folds", "2"}, labelled("grade", "--loss", "multinomial")...)},
		{row + marker + ",0.5,b,1,0.5,true,mid,2,0\n", "is not a number", append([]string{"solve"}, labelled("ill")...)},
		{row, "different values", append([]string{"solve"}, labelled("score")...)},
	} {
		for marked := range 2 {
			tables, _ := wards()
			header, rows, _ := strings.Cut(tables[marked], "\n")
			rows = strings.ReplaceAll("\n"+rows+c.lastRows, "\n", "\n"+marker+",")
			tables[marked] = fmt.Sprintf("Export for %[1]s\n# %[1]s\n,%s%s", marker, header, strings.TrimSuffix(rows, marker+","))
			taps := tappedFit(t, marked, tables, c.args)
			_, end, _ := strings.Cut(taps[marked].printed.String(), "ended with")
			wantParts(t, end, c.end)
			wantParts(t, taps[marked].printed.String(), marker)
			for rank := range taps {
				for _, secret := range secrets {
					if p := &taps[rank]; bytes.Contains(p.sent.Bytes(), secret) || rank != marked && bytes.Contains(p.printed.Bytes(), secret) {
						t.Errorf("with %v, site %d sent or printed %q, of site %d", c.args, rank, secret, marked)
					}
				}
			}
		}
	}
}
