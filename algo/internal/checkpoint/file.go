package checkpoint

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/mudag-go/mudag/internal/atomicfile"
)

const (
	floatSize, sumSize = 8, 8
	bufferSize         = 64 << 10
)

// Writer keeps its first error for Commit, so that the ranks can go on sending.
type Writer struct {
	file *atomicfile.File
	out  *bufio.Writer
	sum  *xxhash.Digest
}

// Create begins a checkpoint, which replaces the file at path only on Commit.
func Create(path string, h Header) (*Writer, error) {
	version := h.Version
	h.Version = 0
	header, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	w := &Writer{sum: xxhash.New()}
	if w.file, err = atomicfile.Create(path); err != nil {
		return nil, err
	}
	w.out = bufio.NewWriterSize(io.MultiWriter(w.file, w.sum), bufferSize)
	fmt.Fprintf(w.out, "%s%d\n%s\n", magic, version, header)
	return w, nil
}

// WriteRow adds the next row.
func (w *Writer) WriteRow(row []float64) {
	for len(row) > 0 {
		if w.out.Available() < floatSize && w.out.Flush() != nil {
			return
		}
		n := min(len(row), w.out.Available()/floatSize)
		_, _ = w.out.Write(appendFloats(w.out.AvailableBuffer(), row[:n]))
		row = row[n:]
	}
}

// Commit ends the file with its checksum, or discards it if its rows met a fault.
func (w *Writer) Commit(fault error) error {
	defer w.file.Discard()
	if err := cmp.Or(fault, w.out.Flush()); err != nil {
		return err
	}
	if _, err := w.file.Write(binary.LittleEndian.AppendUint64(nil, w.sum.Sum64())); err != nil {
		return err
	}
	return w.file.Commit()
}

// Reader is a checkpoint whose checksum has been verified.
type Reader struct {
	Header
	file *os.File
	in   *bufio.Reader
	// start is where the floats begin.
	start int64
	err   error
}

var errDamaged = errors.New("the checkpoint is damaged or cut off")

// Open verifies the whole file, and reads its header.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file, in: bufio.NewReaderSize(file, bufferSize)}
	if err := r.readHeader(); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func (r *Reader) readHeader() error {
	first, _ := r.in.ReadSlice('\n')
	number, isOurs := strings.CutPrefix(strings.TrimSpace(string(first)), magic)
	if !isOurs {
		return errors.New("the file is not a checkpoint of Mudag, or is damaged")
	}
	version, err := strconv.Atoi(number)
	if err != nil || version < GossipVersion || version > PathVersion {
		return fmt.Errorf("the checkpoint has version %.20q, and this Mudag reads up to version %d", number, PathVersion)
	}
	size, err := r.verify()
	if err != nil {
		return err
	}
	header, err := r.in.ReadBytes('\n')
	if err != nil || json.Unmarshal(header, &r.Header) != nil || size != int64(len(first)+len(header))+r.Floats()*floatSize {
		return errDamaged
	}
	r.Version, r.start = version, int64(len(first)+len(header))
	return nil
}

// verify returns the size of what the checksum covers.
func (r *Reader) verify() (size int64, err error) {
	info, err := r.file.Stat()
	if err != nil {
		return 0, err
	}
	size = max(info.Size()-sumSize, 0)
	sum := xxhash.New()
	if _, err := io.Copy(sum, io.NewSectionReader(r.file, 0, size)); err != nil {
		return 0, err
	}
	var stored [sumSize]byte
	if _, err := r.file.ReadAt(stored[:], size); err != nil || binary.LittleEndian.Uint64(stored[:]) != sum.Sum64() {
		return 0, errDamaged
	}
	return size, nil
}

// Floats counts all that follow the header.
func (h Header) Floats() int64 { return h.Rows*h.Columns + h.StateFloats }

// SeekFloat makes that one the next to be read. A nil Reader does nothing.
func (r *Reader) SeekFloat(n int64) {
	if r != nil && r.err == nil {
		_, r.err = r.file.Seek(r.start+n*floatSize, io.SeekStart)
		r.in.Reset(r.file)
	}
}

// ReadRow fills row with the next one. Close reports a failure.
func (r *Reader) ReadRow(row []float64) {
	for len(row) > 0 && r.err == nil {
		n := min(len(row), bufferSize/floatSize)
		var bytes []byte
		bytes, r.err = r.in.Peek(n * floatSize)
		for j := range len(bytes) / floatSize {
			row[j] = math.Float64frombits(binary.LittleEndian.Uint64(bytes[j*floatSize:]))
		}
		_, _ = r.in.Discard(len(bytes))
		row = row[n:]
	}
}

// Close returns the first error of ReadRow. A nil Reader has none.
func (r *Reader) Close() error {
	if r == nil {
		return nil
	}
	_ = r.file.Close()
	return r.err
}
