package dataset

import (
	"errors"

	"github.com/mudag-go/mudag/dataset/internal/graphfile"
	"github.com/mudag-go/mudag/dataset/internal/libsvm"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/tabledata"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/levels"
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

// offsetColumns leaves out offsets that came from no file, which are the caller's to set.
func (s *Schema) offsetColumns() (columns []levels.Feature) {
	for k := 0; s != nil && k < len(s.Offsets); k++ {
		if s.Offsets[k].Position != 0 {
			columns = append(columns, s.Offsets[k])
		}
	}
	return columns
}

func readAsLIBSVM(in *textio.Input, opts Options, keep *rowset.Sieve) (*Data, error) {
	if opts.Label != "" || len(opts.Ignore) > 0 || len(opts.Categorical) > 0 || opts.AgentColumn != "" {
		return nil, errors.New("the file is LIBSVM, which has no columns to take the label or the agents from, to ignore or to read as categories")
	}
	if opts.WeightColumn != "" || len(opts.OffsetColumns) > 0 {
		return nil, errors.New("the file is LIBSVM, which has no columns to take weights or offsets from; they need a table")
	}
	if opts.Match.offsetColumns() != nil {
		return nil, errors.New("the model needs each row's offset, but the file is LIBSVM, which has no column for it")
	}
	matched := opts.matches(LIBSVM)
	set, err := libsvm.Read(in, libsvm.Options{
		Threads: opts.threads(), Matched: matched, FromZero: matched && opts.Match.IndexBase == 0, CheckLabel: opts.CheckLabel,
	}, keep)
	if err != nil {
		return nil, err
	}
	return newData(set, Schema{Format: LIBSVM, IndexBase: set.IndexBase}), nil
}

func readAsTable(in *textio.Input, opts Options, keep *rowset.Sieve) (*Data, error) {
	roles := tabledata.Options{
		Label: opts.Label, AgentColumn: opts.AgentColumn, Ignore: opts.Ignore, Categorical: opts.Categorical,
		WeightColumn: opts.WeightColumn, OffsetColumns: opts.OffsetColumns, CheckLabel: opts.CheckLabel,
		Header: opts.Header, DropMissing: opts.DropMissing, DropFirstLevel: opts.DropFirstLevel, Predicts: opts.Match != nil,
	}
	if m := opts.Match; opts.matches(CSV) {
		sources, err := levels.Fold(m.Features, m.Categories)
		if err != nil {
			return nil, err
		}
		roles.Match = &tabledata.Schema{Features: sources, Label: m.Label, Weight: m.Weight, Offsets: m.offsetColumns(), Width: m.Width}
	}
	t, err := tabledata.Read(in.Text, roles, keep)
	if err != nil {
		return nil, err
	}
	schema := Schema{Format: CSV, Label: t.Schema.Label, Weight: t.Schema.Weight, Width: t.Schema.Width}
	for _, c := range t.Schema.Offsets {
		schema.Offsets = append(schema.Offsets, c)
	}
	schema.Features, schema.Categories = levels.Unfold[Column, Category](t.Schema.Features)
	data := newData(t.Set, schema)
	data.RowWeights, data.Offsets = t.RowWeights, t.Offsets
	data.Owners, data.OwnerNames, data.Dropped, data.LeftOut = t.Owners, t.OwnerNames, t.Dropped, t.LeftOut
	return data, nil
}

func newData(set *rowset.Set, schema Schema) *Data {
	data := &Data{X: set.X, Y: set.Y, Schema: schema, Words: set.Words}
	for _, c := range set.Classes {
		data.Classes = append(data.Classes, Class(c))
	}
	return data
}
