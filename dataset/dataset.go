// Package dataset reads labelled data and edge lists, and generates a sample.
//
// Any input may be compressed with gzip, bzip2, xz or zstd, which is told from
// the content. Text is UTF-8, or UTF-16 with a byte-order mark, and its lines
// end in LF or CRLF. An error about the content reads "name:line: cause".
//
// A feature index may be at most 2²⁸ and a line at most 256 MiB long.
package dataset

import (
	"io"
	"os"
	"runtime"

	"github.com/mudag-go/mudag/sparse"
)

// Data is a table of examples, one a row, with their labels.
type Data struct {
	// X holds the features. It stores no zeros, and is as wide as the largest
	// index in the file requires.
	X *sparse.CSR
	// Y holds each row's label as the file gives it.
	Y []float64
	// IndexBase is the file's index for column 0 of X: 0 if index 0 occurs
	// anywhere in the file, else 1.
	IndexBase int
}

// Options adjusts Load and Read. The zero value is ready to use.
type Options struct {
	// Threads bounds the goroutines that parse; 0 or less means GOMAXPROCS. It
	// changes neither the result nor the error.
	Threads int
}

func (o Options) threads() int {
	if o.Threads > 0 {
		return min(o.Threads, runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

// Load reads the LIBSVM file at path. See [Read] for the format.
func Load(path string, opts Options) (*Data, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	return Read(file, path, opts)
}

// Read reads LIBSVM data from r, which errors call name. Each line is blank,
// a comment, or a row:
//
//	label [qid:n] [index:value ...] [# comment]
//
// Labels and values are finite decimal numbers, rounded as by
// [strconv.ParseFloat]. Indices may come in any order, but only once in a row.
// Query ids are ignored.
//
// Uncompressed input with random access, such as a file, is read twice and needs
// hardly more memory than the result. Other input needs about twice as much.
func Read(r io.Reader, name string, opts Options) (*Data, error) {
	in, err := openInput(r)
	if err != nil {
		return nil, inFile(name, err)
	}
	defer in.close()
	data, err := readLIBSVM(in, opts.threads())
	if err != nil {
		return nil, inFile(name, err)
	}
	return data, nil
}
