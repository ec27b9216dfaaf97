package dataset

import (
	"cmp"
	"errors"
	"io"
	"sync"
)

func readLIBSVM(in *input, opts Options, keep *sieve) (*Data, error) {
	if in.stored != nil && keep.isRange() {
		return readStoredLIBSVM(in.stored, in.meter, opts, keep)
	}
	return readStreamedLIBSVM(in.text, opts, keep)
}

// joinLIBSVM assembles the pieces and gives their labels the final values.
func joinLIBSVM(whole table, pieces []*piece, classes *classList, match *Schema, keep *sieve) (*Data, error) {
	indexBase := 1
	if match != nil && match.IndexBase == 0 {
		indexBase = 0
	}
	data, err := assemble(whole, pieces, indexBase, keep)
	if err != nil {
		return nil, err
	}
	if classes.describe(data); data.Words {
		if _, width := data.X.Dims(); width == 0 && match == nil && keep == nil {
			return nil, errors.New("the file holds words but no features, so it is neither LIBSVM nor CSV")
		}
		rest := data.Y
		for _, p := range pieces {
			classes.renumber(rest[:p.used.rows], p.labelSet)
			rest = rest[p.used.rows:]
		}
	}
	return data, nil
}

// readStoredLIBSVM reads the text twice: to size the result, then to parse each
// block straight into its place.
func readStoredLIBSVM(stored *io.SectionReader, progress *meter, opts Options, keep *sieve) (*Data, error) {
	threads := opts.threads()
	pieces := make([]*piece, storedBlocks(stored))
	for i := range pieces {
		pieces[i] = new(piece)
	}
	buffers := make([]blockBuffer, threads)
	runTasks(threads, len(pieces), func(worker, i int) bool {
		// The second pass reports a failure, once the line numbers are known.
		lines, err := buffers[worker].readStored(stored, i)
		pieces[i].room, pieces[i].err = measureLIBSVM(lines.text), err
		keep.count(pieces[i], lines.text)
		return err == nil
	})
	for _, p := range pieces {
		if keep.number(p); p.isSkipped {
			p.room = tableSize{}
		}
	}

	whole, err := tableFor(pieces)
	if err != nil {
		return nil, err
	}
	var offset tableSize
	for _, p := range pieces {
		p.table = whole.window(offset, p.room)
		offset = offset.plus(p.room)
	}

	parsers := make([]*rowParser, threads)
	for worker := range parsers {
		parsers[worker] = newRowParser(opts.Match)
	}
	runTasks(threads, len(pieces), func(worker, i int) bool {
		p := pieces[i]
		if !p.isSkipped {
			lines, err := buffers[worker].readStored(stored, i)
			p.err = cmp.Or(parsers[worker].parseBlock(lines, p), err, p.err)
			keep.sift(p)
		}
		progress.reach(int64(i+1) * blockSize)
		return p.err == nil
	})
	classes, err := mergeClasses(pieces)
	if err != nil {
		return nil, err
	}
	return joinLIBSVM(whole, pieces, classes, opts.Match, keep)
}

// readStreamedLIBSVM parses each block into a table of its own while the next is
// being decompressed, and joins them at the end.
func readStreamedLIBSVM(text io.Reader, opts Options, keep *sieve) (*Data, error) {
	var (
		turn   sync.Mutex // It guards stream, pieces and the count of rows.
		stream = blockStream{text: text}
		pieces []*piece
	)
	runWorkers(opts.threads(), func(int) {
		var buffer blockBuffer
		parser := newRowParser(opts.Match)
		for failed := false; ; {
			turn.Lock()
			if stream.done = stream.done || failed; stream.done {
				turn.Unlock()
				return
			}
			p := new(piece)
			pieces = append(pieces, p)
			lines, err := stream.next(&buffer)
			keep.count(p, lines.text)
			keep.number(p)
			turn.Unlock()

			if p.err = err; !p.isSkipped {
				p.room = measureLIBSVM(lines.text)
				p.table = newTable(p.room)
				p.err = cmp.Or(parser.parseBlock(lines, p), err)
				keep.sift(p)
			}
			failed = p.err != nil
		}
	})
	classes, err := mergeClasses(pieces)
	if err != nil {
		return nil, err
	}
	whole, err := tableFor(pieces)
	if err != nil {
		return nil, err
	}
	return joinLIBSVM(whole, pieces, classes, opts.Match, keep)
}
