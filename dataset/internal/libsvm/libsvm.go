// Package libsvm recognizes LIBSVM text, and parses it in parallel.
package libsvm

import (
	"cmp"
	"errors"
	"io"
	"sync"

	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// entryCost is the most memory for a byte of text: "1:1 " becomes 12 bytes.
const entryCost = 3

// Options adjusts a reading.
type Options struct {
	// Threads is how many goroutines parse, at least 1.
	Threads int
	// Matched reads the file for prediction. Labels are then optional, and
	// FromZero tells whether the training file had index 0.
	Matched, FromZero bool
	// CheckLabel, unless it is nil, may refuse a number.
	CheckLabel func(float64) error
}

// Read returns the rows of in that keep lets through.
func Read(in *textio.Input, opts Options, keep *rowset.Sieve) (*rowset.Set, error) {
	if in.Stored != nil && keep.IsRange() {
		return readStored(in.Stored, in.Meter, opts, keep)
	}
	return readStreamed(in.Text, opts, keep)
}

// join assembles the pieces and gives their labels the final values.
func join(whole rowset.Arrays, pieces []*rowset.Piece, classes *rowset.ClassList, opts Options, keep *rowset.Sieve) (*rowset.Set, error) {
	indexBase := 1
	if opts.FromZero {
		indexBase = 0
	}
	data, err := rowset.Assemble(whole, pieces, indexBase, keep)
	if err != nil {
		return nil, err
	}
	if classes.Describe(data); data.Words {
		if _, width := data.X.Dims(); width == 0 && !opts.Matched && keep == nil {
			return nil, errors.New("the file holds words but no features, so it is neither LIBSVM nor CSV")
		}
		rest := data.Y
		for _, p := range pieces {
			classes.Renumber(rest[:p.Used.Rows], p.LabelSet)
			rest = rest[p.Used.Rows:]
		}
	}
	return data, nil
}

// readStored reads the text twice: to size the result, then to parse each
// block straight into its place.
func readStored(stored *io.SectionReader, progress *textio.Meter, opts Options, keep *rowset.Sieve) (*rowset.Set, error) {
	threads := opts.Threads
	pieces := make([]*rowset.Piece, textio.StoredBlocks(stored))
	for i := range pieces {
		pieces[i] = new(rowset.Piece)
	}
	buffers := make([]textio.BlockBuffer, threads)
	runTasks(threads, len(pieces), func(worker, i int) bool {
		// The second pass reports a failure, once the line numbers are known.
		lines, err := buffers[worker].ReadStored(stored, i)
		pieces[i].Room, pieces[i].Err = measure(lines.Text), err
		countRows(keep, pieces[i], lines.Text)
		return err == nil
	})
	for _, p := range pieces {
		if keep.Number(p); p.IsSkipped {
			p.Room = rowset.Size{}
		}
	}

	whole, err := rowset.ArraysFor(pieces)
	if err != nil {
		return nil, err
	}
	var offset rowset.Size
	for _, p := range pieces {
		p.Arrays = whole.Window(offset, p.Room)
		offset = offset.Plus(p.Room)
	}

	parsers := make([]*rowParser, threads)
	for worker := range parsers {
		parsers[worker] = newRowParser(opts)
	}
	runTasks(threads, len(pieces), func(worker, i int) bool {
		p := pieces[i]
		if !p.IsSkipped {
			lines, err := buffers[worker].ReadStored(stored, i)
			p.Err = cmp.Or(parsers[worker].parseBlock(lines, p), err, p.Err)
			keep.Sift(p)
		}
		progress.Reach(int64(i+1) * textio.BlockSize)
		return p.Err == nil
	})
	classes, err := rowset.MergeClasses(pieces)
	if err != nil {
		return nil, err
	}
	return join(whole, pieces, classes, opts, keep)
}

// readStreamed parses each block into a table of its own while the next is
// being decompressed, and joins them at the end.
func readStreamed(text io.Reader, opts Options, keep *rowset.Sieve) (*rowset.Set, error) {
	var (
		turn   sync.Mutex // It guards stream, pieces and the count of rows.
		stream = textio.NewBlockStream(text, entryCost)
		pieces []*rowset.Piece
	)
	runWorkers(opts.Threads, func(int) {
		var buffer textio.BlockBuffer
		parser := newRowParser(opts)
		for failed := false; ; {
			turn.Lock()
			if stream.Done = stream.Done || failed; stream.Done {
				turn.Unlock()
				return
			}
			p := new(rowset.Piece)
			pieces = append(pieces, p)
			lines, err := stream.Next(&buffer)
			countRows(keep, p, lines.Text)
			keep.Number(p)
			turn.Unlock()

			if p.Err = err; !p.IsSkipped {
				p.Room = measure(lines.Text)
				p.Arrays = rowset.NewArrays(p.Room)
				p.Err = cmp.Or(parser.parseBlock(lines, p), err)
				keep.Sift(p)
			}
			failed = p.Err != nil
		}
	})
	classes, err := rowset.MergeClasses(pieces)
	if err != nil {
		return nil, err
	}
	whole, err := rowset.ArraysFor(pieces)
	if err != nil {
		return nil, err
	}
	return join(whole, pieces, classes, opts, keep)
}
