package bunzip

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"
)

// sample returns an archive of generated text, and that text by the standard library.
// In the false ones, the map of the bytes that each block uses spells a mark.
func sample(t *testing.T, name string) (packed, text []byte) {
	t.Helper()
	packed, err := os.ReadFile(filepath.Join("testdata", name+".bz2"))
	if err != nil {
		t.Fatal(err)
	}
	if text, err = io.ReadAll(bzip2.NewReader(bytes.NewReader(packed))); err != nil {
		t.Fatal(err)
	}
	return packed, text
}

func unpack(packed io.Reader, threads int) ([]byte, error) {
	r := NewReader(packed, threads)
	defer r.Close()
	return io.ReadAll(r)
}

func TestStreamsAndPaddingGiveTheStandardText(t *testing.T) {
	var all, want []byte
	for i, name := range []string{"blocks", "empty", "false-block-mark", "runs", "false-end-mark", "short"} {
		packed, text := sample(t, name)
		all, want = slices.Concat(all, packed, make([]byte, i%4)), append(want, text...)
	}
	for _, threads := range []int{1, 2, 7} {
		if got, err := unpack(iotest.OneByteReader(bytes.NewReader(all)), threads); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%d threads: %d bytes and %v, want the %d bytes", threads, len(got), err, len(want))
		}
	}
}

func TestTheFalseSamplesHoldMoreMarksThanBlocks(t *testing.T) {
	const blocks = 3
	for _, name := range []string{"false-block-mark", "false-end-mark"} {
		packed, _ := sample(t, name)
		source, marks := bitSource{source: bytes.NewReader(packed)}, 0
		for place, err := source.nextMark(0, maxBlockBits); err == nil; marks++ {
			place, err = source.nextMark(place+1, maxBlockBits)
		}
		if marks != 2*blocks+1 {
			t.Errorf("%s has %d marks, want %d", name, marks, 2*blocks+1)
		}
	}
}

func TestLongPaddingIsNotHeld(t *testing.T) {
	packed, text := sample(t, "short")
	const padding = 5 * maxBlockBits / 8
	r := NewReader(bytes.NewReader(slices.Concat(packed, make([]byte, padding), packed)), 1)
	defer r.Close()
	got, err := io.ReadAll(r)
	if err != nil || !bytes.Equal(got, slices.Concat(text, text)) || cap(r.packed.held) > padding/2 {
		t.Errorf("got %q and %v, with room for %d bytes", got, err, cap(r.packed.held))
	}
}

func TestEveryCutAndFailedReadIsReported(t *testing.T) {
	packed, _ := sample(t, "short")
	packed = slices.Concat(packed, packed)
	broken := errors.New("the disk failed")
	for size := 1; size < len(packed); size++ {
		if _, err := unpack(bytes.NewReader(packed[:size]), 3); size != len(packed)/2 && !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("cut at %d: %v", size, err)
		}
		if _, err := unpack(io.MultiReader(bytes.NewReader(packed[:size]), iotest.ErrReader(broken)), 3); !errors.Is(err, broken) {
			t.Errorf("failure at %d: %v", size, err)
		}
	}
}

func TestAFlippedBitNeverChangesTheText(t *testing.T) {
	packed, text := sample(t, "short")
	packed, text = slices.Concat(packed, packed), slices.Concat(text, text)
	refused := 0
	for bit := range 4 * len(packed) {
		damaged := slices.Clone(packed)
		damaged[bit/8] ^= 1 << (bit % 8)
		got, err := unpack(bytes.NewReader(damaged), 2)
		if err != nil {
			refused++
		}
		if !bytes.HasPrefix(text, got) || err == nil && len(got) < len(text) {
			t.Errorf("bit %d: %q and %v", bit, got, err)
		}
	}
	if refused < 3*len(packed) {
		t.Errorf("only %d of %d flips were refused", refused, 4*len(packed))
	}
}

func TestALostBlockIsNoticed(t *testing.T) {
	packed, _ := sample(t, "blocks")
	source := bitSource{source: bytes.NewReader(packed)}
	second, err := source.nextMark(33, maxBlockBits)
	if err != nil {
		t.Fatal(err)
	}
	source.held = append(source.held, 0)
	if _, err := unpack(bytes.NewReader(source.appendBits([]byte("BZh1"), second, 8*int64(len(packed)))), 2); !errors.Is(err, errSum) {
		t.Errorf("got %v, want %v", err, errSum)
	}
}

func TestAWrongChecksumIsNotCalledACut(t *testing.T) {
	const firstSum = 10
	for _, name := range []string{"short", "blocks"} {
		packed, _ := sample(t, name)
		packed[firstSum] ^= 1
		var damage bzip2.StructuralError
		if got, err := unpack(bytes.NewReader(packed), 2); !errors.As(err, &damage) || len(got) > 0 {
			t.Errorf("%s: %d bytes and %v", name, len(got), err)
		}
	}
}
