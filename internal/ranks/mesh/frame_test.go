package mesh

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

var samples = []frame{
	hello{Version, 1 << 50, Plan{Sites: []Site{siteOf("middle"), siteOf("east"), siteOf("west")}, Links: [][2]int{{0, 1}, {0, 2}}}},
	news{
		roster: roster{{generation: 1, incarnation: 1 << 50, phase: done, revision: 3, awaited: []int{2}}, {incarnation: 9, phase: assured}, {}},
		taken:  264, end: 1000, isClosed: true, cause: "no rows",
	},
	chunk{offset: 300, taken: 264, size: 8, kind: "sum", data: []byte{0, 0, 0, 0, 0, 0, 0xf0, 0x3f}},
	beat{taken: 1 << 21},
	bye{epoch: 1, isFinished: true},
	noted{},
}

func TestFramesAreThoseOfTheSample(t *testing.T) {
	var got strings.Builder
	for _, f := range samples {
		fmt.Fprintln(&got, f.label(), hex.EncodeToString(f.encode()))
		if back, err := decode(f.encode()); err != nil || !reflect.DeepEqual(back, f) {
			t.Errorf("%+v came back as %+v, %v", f, back, err)
		}
	}
	want, err := os.ReadFile(testenv.Testdata(t, fmt.Sprintf("wire-v%d.txt", Version)))
	if err != nil || got.String() != strings.ReplaceAll(string(want), "\r", "") {
		t.Errorf("a change of the frames needs a new Version (%v); they are now\n%s", err, &got)
	}
}

func TestLargestFramesFit(t *testing.T) {
	var plan Plan
	all := make(roster, MaxSites)
	for i := range MaxSites {
		plan.Sites = append(plan.Sites, Site{Name: fmt.Sprintf("%*d", MaxName, i), Key: siteOf("a").Key})
		for j := range i {
			plan.Links = append(plan.Links, [2]int{j, i})
		}
		all[i] = entry{generation: maxCount, incarnation: maxCount, revision: maxCount}
		for range maxAwaited {
			all[i].awaited = append(all[i].awaited, MaxSites-1)
		}
	}
	for _, f := range []frame{hello{Version, maxCount, plan}, news{roster: all, cause: strings.Repeat("x", maxText)}} {
		b := f.encode()
		if _, err := decode(b); err != nil || len(b) > maxFrame {
			t.Errorf("%s has %d bytes: %v", f.label(), len(b), err)
		}
	}
}

// checkDecoding holds that any bytes are a breach, or a frame that is safe to use and reads back the same.
func checkDecoding(t *testing.T, b []byte) (isFrame bool) {
	f, err := decode(b)
	if _, isBreach := errors.AsType[breach](err); isBreach {
		return false
	}
	if again, err := decode(f.encode()); err != nil || !reflect.DeepEqual(again, f) {
		t.Fatalf("%x is %+v, which reads back as %+v, %v", b, f, again, err)
	}
	text := f.label()
	switch f := f.(type) {
	case hello:
		text = difference(samples[0].(hello).plan, f.plan, "us", "them")
	case news:
		text = f.cause
		if ours := make(roster, len(f.roster)); len(ours) > 0 {
			ours[0].incarnation = 7
			if ours.merge(f.roster, 0); ours.epoch() < f.roster.epoch() || ours[0].incarnation != 7 || ours[0].phase != working {
				t.Fatalf("merging %+v gave %+v", f.roster, ours)
			}
		}
	}
	if strings.ContainsAny(text, "\x00\x07\n\r\x1b\u009b\u202e") {
		t.Fatalf("%x gave the text %q", b, text)
	}
	return true
}

func TestDecoderSurvivesMutations(t *testing.T) {
	random, accepted := rand.New(rand.NewPCG(15, 0)), 0
	const trials = 30000
	for range trials {
		b := samples[random.IntN(len(samples))].encode()
		for edits := 1 + random.IntN(3); edits > 0 && len(b) > 0; edits-- {
			switch at := random.IntN(len(b)); random.IntN(5) {
			case 0:
				b = b[:at]
			case 1:
				b = append(b[:at], b[at+1:]...)
			case 2:
				b = bytes.Join([][]byte{b[:at], b[at:]}, bytes.Repeat([]byte{0xff}, 1+random.IntN(10)))
			default:
				b[at] = byte(random.Uint32())
			}
		}
		if checkDecoding(t, b) {
			accepted++
		}
	}
	if accepted < trials/20 || accepted > trials/2 {
		t.Errorf("%d of %d were accepted", accepted, trials)
	}
}

func FuzzDecode(f *testing.F) {
	for _, sample := range samples {
		f.Add(sample.encode())
	}
	f.Fuzz(func(t *testing.T, b []byte) { checkDecoding(t, b) })
}
