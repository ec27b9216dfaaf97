package dataset

import (
	"errors"

	"github.com/mudag-go/mudag/dataset/internal/graphfile"
	"github.com/mudag-go/mudag/dataset/internal/libsvm"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/tabledata"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// readData tells the format of in, and hands it to that format's package.
func readData(in *textio.Input, opts Options, keep *rowset.Sieve) (*Data, error) {
	if graphfile.IsMatrixMarket(in) {
		return nil, textio.AtLine(1, errors.New("a Matrix Market file holds a graph, not labelled data"))
	}
	if libsvm.Sniff(in, !opts.matches(CSV)) {
		return readAsLIBSVM(in, opts, keep)
	}
	return readAsTable(in, opts, keep)
}

func (o Options) matches(format Format) bool { return o.Match != nil && o.Match.Format == format }

func readAsLIBSVM(in *textio.Input, opts Options, keep *rowset.Sieve) (*Data, error) {
	if opts.Label != "" || len(opts.Ignore) > 0 || opts.AgentColumn != "" {
		return nil, errors.New("the file is LIBSVM, which has no columns to take the label or the agents from, or to ignore")
	}
	matched := opts.matches(LIBSVM)
	set, err := libsvm.Read(in, libsvm.Options{Threads: opts.threads(), Matched: matched, FromZero: matched && opts.Match.IndexBase == 0}, keep)
	if err != nil {
		return nil, err
	}
	return newData(set, Schema{Format: LIBSVM, IndexBase: set.IndexBase}), nil
}

func readAsTable(in *textio.Input, opts Options, keep *rowset.Sieve) (*Data, error) {
	roles := tabledata.Options{Label: opts.Label, AgentColumn: opts.AgentColumn, Ignore: opts.Ignore}
	if m := opts.Match; opts.matches(CSV) {
		roles.Match = &tabledata.Schema{Label: tabledata.Column(m.Label), Width: m.Width}
		for _, c := range m.Features {
			roles.Match.Features = append(roles.Match.Features, tabledata.Column(c))
		}
	}
	t, err := tabledata.Read(in.Text, roles, keep)
	if err != nil {
		return nil, err
	}
	schema := Schema{Format: CSV, Features: make([]Column, len(t.Schema.Features)), Label: Column(t.Schema.Label), Width: t.Schema.Width}
	for k, c := range t.Schema.Features {
		schema.Features[k] = Column(c)
	}
	data := newData(t.Set, schema)
	data.Owners, data.OwnerNames = t.Owners, t.OwnerNames
	return data, nil
}

func newData(set *rowset.Set, schema Schema) *Data {
	data := &Data{X: set.X, Y: set.Y, Schema: schema, Words: set.Words}
	for _, c := range set.Classes {
		data.Classes = append(data.Classes, Class(c))
	}
	return data
}
