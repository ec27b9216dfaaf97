package dataset

import (
	"cmp"
	"io"
	"sync"
)

func readLIBSVM(in *input, threads int) (*Data, error) {
	if in.stored != nil {
		return readStoredLIBSVM(in.stored, threads)
	}
	return readStreamedLIBSVM(in.text, threads)
}

// readStoredLIBSVM reads the text twice: to size the result, then to parse each
// block straight into its place.
func readStoredLIBSVM(stored *io.SectionReader, threads int) (*Data, error) {
	pieces := make([]*piece, storedBlocks(stored))
	for i := range pieces {
		pieces[i] = new(piece)
	}
	buffers := make([]blockBuffer, threads)
	runTasks(threads, len(pieces), func(worker, i int) bool {
		// The second pass reports a failure, once the line numbers are known.
		lines, err := buffers[worker].readStored(stored, i)
		pieces[i].room, pieces[i].err = measureLIBSVM(lines.text), err
		return err == nil
	})

	whole, err := tableFor(pieces)
	if err != nil {
		return nil, err
	}
	var offset tableSize
	for _, p := range pieces {
		p.table = whole.window(offset, p.room)
		offset = offset.plus(p.room)
	}

	runTasks(threads, len(pieces), func(worker, i int) bool {
		p := pieces[i]
		lines, err := buffers[worker].readStored(stored, i)
		p.err = cmp.Or(parseLIBSVM(lines, p), err, p.err)
		return p.err == nil
	})
	if err := firstError(pieces); err != nil {
		return nil, err
	}
	return assemble(whole, pieces)
}

// readStreamedLIBSVM parses each block into a table of its own while the next is
// being decompressed, and joins them at the end.
func readStreamedLIBSVM(text io.Reader, threads int) (*Data, error) {
	var (
		turn   sync.Mutex // It guards stream and pieces.
		stream = blockStream{text: text}
		pieces []*piece
	)
	runWorkers(threads, func(int) {
		var buffer blockBuffer
		for failed := false; ; {
			turn.Lock()
			if stream.done = stream.done || failed; stream.done {
				turn.Unlock()
				return
			}
			p := new(piece)
			pieces = append(pieces, p)
			lines, err := stream.next(&buffer)
			turn.Unlock()

			p.room = measureLIBSVM(lines.text)
			p.table = newTable(p.room)
			p.err = cmp.Or(parseLIBSVM(lines, p), err)
			failed = p.err != nil
		}
	})
	if err := firstError(pieces); err != nil {
		return nil, err
	}
	whole, err := tableFor(pieces)
	if err != nil {
		return nil, err
	}
	return assemble(whole, pieces)
}
