// Package dataset reads labelled data and edge lists, and generates a sample.
//
// Any input may be compressed with gzip, bzip2, xz or zstd, which is told from
// the content. Text is UTF-8, UTF-16 or Windows-1252, and its lines end in LF,
// CRLF or CR. An error about the content reads "name:line: cause".
//
// A feature index may be at most 2²⁸ and a line at most 256 MiB long.
package dataset

import (
	"errors"
	"io"
	"os"
	"runtime"

	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// Options adjusts Load and Read. The zero value is ready to use.
type Options struct {
	// Threads bounds the goroutines that parse, and those that decompress; 0 or less means
	// GOMAXPROCS. It changes neither the result nor the error.
	Threads int
	// Label is a CSV file's label column, by name or by position from 1; a name in
	// the header wins. The default is the last column that has no other role.
	Label string
	// Ignore lists CSV columns to leave out, likewise.
	Ignore []string
	// AgentColumn is the CSV column that names each row's owner, likewise.
	AgentColumn string
	// WeightColumn is the CSV column of the rows' weights, likewise. None may be negative.
	WeightColumn string
	// OffsetColumns is the CSV column that is added to each row's margin, likewise,
	// or for a multinomial loss one for each class, in the order of the classes.
	OffsetColumns []string
	// Categorical lists CSV columns that are categories whatever they hold, likewise.
	Categorical []string
	// DropFirstLevel gives a category's first level no feature, as suits a model
	// with an intercept.
	DropFirstLevel bool
	// DropMissing leaves out a CSV file's rows that have a missing cell, which is
	// otherwise an error. With Match, a missing label or weight only leaves Y nil.
	DropMissing bool
	// Header, as in new(true), states whether a CSV file has one. Nil tells it from
	// the content.
	Header *bool
	// Match reads the file, for prediction, as the training file was read: with its
	// index base, or with its feature columns in their order and their levels.
	// Its offset columns are needed too, unless OffsetColumns names others. Labels
	// and their weights are optional, and a row of empty cells is a row. A file of
	// the other format is read in the default way, but has no categories.
	Match *Schema
	// CheckLabel, if set, may refuse a label that is a number; the error gains its
	// line. It may be called concurrently, and need not be called twice for one value.
	CheckLabel func(label float64) error
	// Progress is called now and then, never concurrently, with the raw bytes
	// consumed and their total, which is 0 if unknown.
	Progress func(read, total int64)
}

func (o Options) threads() int {
	if o.Threads > 0 {
		return min(o.Threads, runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

// Load reads the LIBSVM or CSV file at path. See [Read] for the formats.
func Load(path string, opts Options) (*Data, error) { return load(path, opts, nil) }

func load(path string, opts Options, keep *rowset.Sieve) (*Data, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	return read(file, path, opts, keep)
}

// Read reads LIBSVM or CSV data from r, which errors call name. The format is
// told from the content. In LIBSVM, each line is blank, a comment, or a row:
//
//	label [qid:n] [index:value ...] [# comment]
//
// Indices may come in any order, but only once in a row. Query ids are ignored.
//
// CSV is delimited by commas, tabs, semicolons, pipes or blanks, and may have a
// header with a title above it. An unnamed first column of row names is left out.
// A column holds numbers, with a decimal point or comma; True and False, which are
// 1 and 0; or text, which makes it a [Category]. The error lists every column that
// has a missing cell, text among its numbers, or text that is nearly all distinct.
//
// Numbers are finite and decimal, and rounded as by [strconv.ParseFloat]. Labels
// are all numbers or all words.
//
// Uncompressed LIBSVM with random access, such as a file, is read twice and needs
// hardly more memory than the result. Other input needs about twice as much.
func Read(r io.Reader, name string, opts Options) (*Data, error) { return read(r, name, opts, nil) }

func read(r io.Reader, name string, opts Options, keep *rowset.Sieve) (*Data, error) {
	in, err := textio.Open(r, opts.threads(), opts.Progress)
	if err != nil {
		return nil, textio.InFile(name, err)
	}
	defer in.Close()
	data, err := readData(in, opts, keep)
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var placed []error
		for _, fault := range joined.Unwrap() {
			placed = append(placed, textio.InFile(name, fault))
		}
		return nil, errors.Join(placed...)
	} else if err != nil {
		return nil, textio.InFile(name, err)
	}
	in.Meter.Finish()
	return data, nil
}
