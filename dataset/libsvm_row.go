package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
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
	labels   *labelSet
	match    *Schema
}

func newRowParser(match *Schema) *rowParser {
	return &rowParser{labels: newLabelSet(), match: match}
}

// parse adds the line's row, if it has one, to p. An unterminated line is the
// last of an input that has no final newline.
func (r *rowParser) parse(line []byte, unterminated bool, p *piece) error {
	if hasLoneReturn(line) {
		return errLoneReturn
	}
	content, _, _ := bytes.Cut(line, []byte{'#'})
	token, rest := nextToken(content)
	if len(token) == 0 {
		return nil
	}
	explain := func(err error) error {
		if unterminated && string(rest) == "\n" && isUnfinished(token) {
			return fmt.Errorf("the line is cut off at %s", quote(token))
		}
		return err
	}

	label, kind, err := parseLabel(token)
	switch {
	case err != nil:
		return explain(err)
	case kind == noLabel && r.match == nil:
		return fmt.Errorf("the row starts with the feature %s and has no label", quote(token))
	case kind == noLabel:
		r.labels.addNone(p.lines)
	case kind == wordLabel:
		label = r.labels.addWord(token, p.lines)
	default:
		r.labels.addNumber(label, token, p.lines)
	}
	if kind != noLabel {
		token, rest = nextToken(rest)
	}
	if hasPrefix(token, queryPrefix) {
		if !isInteger(token[len(queryPrefix):]) {
			return explain(fmt.Errorf("the query id in %s is not a whole number", quote(token)))
		}
		token, rest = nextToken(rest)
	}
	r.features = r.features[:0]
	for ; len(token) > 0; token, rest = nextToken(rest) {
		f, err := parseFeature(token)
		if err != nil {
			return explain(err)
		}
		r.features = append(r.features, f)
	}
	return r.store(label, p)
}

// store sorts the features and adds them to p as a row.
func (r *rowParser) store(label float64, p *piece) error {
	slices.SortFunc(r.features, func(a, b feature) int { return cmp.Compare(a.index, b.index) })
	entry, previous := p.used.entries, -1
	for _, f := range r.features {
		if f.index == previous {
			return fmt.Errorf("duplicate index %d", f.index)
		}
		previous = f.index
		p.hasIndexZero = p.hasIndexZero || f.index == 0
		if f.value == 0 {
			continue
		}
		if entry == len(p.values) {
			return errChanged
		}
		p.columns[entry], p.values[entry] = int32(f.index-1), f.value
		entry++
	}
	if p.used.rows == len(p.labels) {
		return errChanged
	}
	p.addRow(label, entry, previous)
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
func parseLabel(token []byte) (float64, labelKind, error) {
	label, err := parseNumber(token)
	switch {
	case err == nil:
		return label, numberLabel, nil
	case bytes.IndexByte(token, ':') >= 0:
		return 0, noLabel, nil
	case bytes.IndexByte(token, ',') >= 0:
		return 0, 0, fmt.Errorf("label %s lists several values; multilabel rows are not supported", quote(token))
	case isMissing(token):
		err = errMissing
	case errors.Is(err, errNotNumber):
		return 0, wordLabel, nil
	}
	return 0, 0, fmt.Errorf("label %s %w", quote(token), err)
}

func parseFeature(token []byte) (feature, error) {
	indexText, valueText, found := bytes.Cut(token, []byte{':'})
	switch {
	case !found:
		return feature{}, fmt.Errorf("malformed feature %s: want index:value", quote(token))
	case hasPrefix(token, queryPrefix):
		return feature{}, fmt.Errorf("%s must come straight after the label", quote(token))
	case !isDigits(indexText):
		return feature{}, fmt.Errorf("malformed feature %s: the index must be a whole number, 0 or more", quote(token))
	}
	var index uint64
	for _, digit := range indexText {
		if index = index*10 + uint64(digit-'0'); index > maxIndex {
			return feature{}, fmt.Errorf("index %s is above the limit of %d features", quote(indexText), maxIndex)
		}
	}
	value, err := parseNumber(valueText)
	if err != nil {
		return feature{}, fmt.Errorf("value %s of feature %d %w", quote(valueText), index, err)
	}
	return feature{int(index), value}, nil
}

// isUnfinished tells whether a faulty token is the beginning of a sound one.
func isUnfinished(token []byte) bool {
	if hasPrefix([]byte(queryPrefix), string(token)) || isDigits(token) {
		return true
	}
	completed := append(slices.Clip(token), '0')
	_, labelErr := parseNumber(completed)
	_, featureErr := parseFeature(completed)
	return labelErr == nil || featureErr == nil
}
