package libsvm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/memory"
)

var errIndexZero = errors.New("index 0 occurs, but the training file counts its features from 1")

type feature struct {
	index int
	value float64
}

// rowParser reads any LIBSVM line, token by token, or says what is wrong with it.
// Each goroutine has its own, and gives it blocks in file order.
type rowParser struct {
	features []feature
	labels   *rowset.LabelSet
	opts     Options
}

func newRowParser(opts Options) *rowParser {
	return &rowParser{labels: rowset.NewLabelSet(opts.CheckLabel), opts: opts}
}

// parse adds the line's row, if it has one, to p. An unterminated line is the
// last of an input that has no final newline.
func (r *rowParser) parse(line []byte, unterminated bool, p *rowset.Piece) error {
	content, _, _ := bytes.Cut(line, []byte{'#'})
	token, rest := nextToken(content)
	if len(token) == 0 {
		return nil
	}
	explain := func(err error) error {
		if unterminated && string(rest) == "\n" && isUnfinished(token) {
			return fmt.Errorf("the line is cut off at %s", textio.Quote(token))
		}
		return err
	}

	label, kind, err := parseLabel(token)
	switch {
	case err != nil:
		return explain(err)
	case kind == rowset.NoLabel && !r.opts.Matched:
		return fmt.Errorf("the row starts with the feature %s and has no label", textio.Quote(token))
	case kind == rowset.NoLabel:
		r.labels.AddNone(p.Lines)
	case kind == rowset.WordLabel:
		label = r.labels.AddWord(token, p.Lines)
	default:
		if err := r.labels.AddNumber(label, token, p.Lines); err != nil {
			return err
		}
	}
	if kind != rowset.NoLabel {
		token, rest = nextToken(rest)
	}
	if textio.HasPrefix(token, queryPrefix) {
		if !decimal.IsInteger(token[len(queryPrefix):]) {
			return explain(fmt.Errorf("the query id in %s is not a whole number", textio.Quote(token)))
		}
		token, rest = nextToken(rest)
	}
	r.features = r.features[:0]
	for ; len(token) > 0; token, rest = nextToken(rest) {
		f, err := parseFeature(token)
		if err != nil {
			return explain(err)
		}
		if len(r.features) == cap(r.features) {
			if err := r.grow(); err != nil {
				return err
			}
		}
		r.features = append(r.features, f)
	}
	return r.store(label, p)
}

// grow doubles the room for a row, unless the row is faulty already.
func (r *rowParser) grow() error {
	const featureSize = 16
	count := len(r.features)
	if err := r.sort(); err != nil {
		return err
	}
	if err := memory.Check(fmt.Sprintf("a row of over %d features", count), 2*featureSize*float64(count)); err != nil {
		return err
	}
	r.features = append(make([]feature, 0, max(2*count, 256)), r.features...)
	return nil
}

// sort orders the features, and refuses an index that comes twice.
func (r *rowParser) sort() error {
	slices.SortFunc(r.features, func(a, b feature) int { return cmp.Compare(a.index, b.index) })
	for k := 1; k < len(r.features); k++ {
		if index := r.features[k].index; index == r.features[k-1].index {
			return fmt.Errorf("duplicate index %d", index)
		}
	}
	return nil
}

// store adds the features to p as a row.
func (r *rowParser) store(label float64, p *rowset.Piece) error {
	if err := r.sort(); err != nil {
		return err
	}
	entry, previous := p.Used.Entries, -1
	for _, f := range r.features {
		previous = f.index
		p.HasIndexZero = p.HasIndexZero || f.index == 0
		if f.value == 0 {
			continue
		}
		if entry == len(p.Values) {
			return textio.ErrChanged
		}
		p.Columns[entry], p.Values[entry] = int32(f.index-1), f.value
		entry++
	}
	if p.Used.Rows == len(p.Labels) {
		return textio.ErrChanged
	}
	p.AddRow(label, entry, previous)
	return nil
}

func nextToken(text []byte) (token, rest []byte) {
	isSpace := func(c byte) bool { return isBlank(c) || c == '\r' || c == '\n' }
	start := 0
	for start < len(text) && isSpace(text[start]) {
		start++
	}
	end := start
	for end < len(text) && !isSpace(text[end]) {
		end++
	}
	return text[start:end], text[end:]
}

// parseLabel reads a row's first token. Only a number has a value.
func parseLabel(token []byte) (float64, rowset.LabelKind, error) {
	label, err := decimal.Parse(token)
	switch {
	case err == nil:
		return label, rowset.NumberLabel, nil
	case bytes.IndexByte(token, ':') >= 0:
		return 0, rowset.NoLabel, nil
	case bytes.IndexByte(token, ',') >= 0:
		return 0, 0, fmt.Errorf("label %s lists several values; multilabel rows are not supported", textio.Quote(token))
	case decimal.IsMissing(token):
		err = decimal.ErrMissing
	case errors.Is(err, decimal.ErrNotNumber):
		return 0, rowset.WordLabel, nil
	}
	return 0, 0, fmt.Errorf("label %s %w", textio.Quote(token), err)
}

func parseFeature(token []byte) (feature, error) {
	indexText, valueText, found := bytes.Cut(token, []byte{':'})
	switch {
	case !found:
		return feature{}, fmt.Errorf("malformed feature %s: want index:value", textio.Quote(token))
	case textio.HasPrefix(token, queryPrefix):
		return feature{}, fmt.Errorf("%s must come straight after the label", textio.Quote(token))
	case !decimal.IsDigits(indexText):
		return feature{}, fmt.Errorf("malformed feature %s: the index must be a whole number, 0 or more", textio.Quote(token))
	}
	var index uint64
	for _, digit := range indexText {
		if index = index*10 + uint64(digit-'0'); index > rowset.MaxIndex {
			return feature{}, fmt.Errorf("index %s is above the limit of %d features", textio.Quote(indexText), rowset.MaxIndex)
		}
	}
	value, err := decimal.Parse(valueText)
	if err != nil {
		return feature{}, fmt.Errorf("value %s of feature %d %w", textio.Quote(valueText), index, err)
	}
	return feature{int(index), value}, nil
}

// isUnfinished tells whether a faulty token is the beginning of a sound one.
func isUnfinished(token []byte) bool {
	if textio.HasPrefix([]byte(queryPrefix), string(token)) || decimal.IsDigits(token) {
		return true
	}
	completed := append(slices.Clip(token), '0')
	_, labelErr := decimal.Parse(completed)
	_, featureErr := parseFeature(completed)
	return labelErr == nil || featureErr == nil
}
