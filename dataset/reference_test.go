package dataset

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/dataset/internal/rowset"
)

// contents is Data in a form that is easy to write down and compare.
type contents struct {
	labels     []float64
	rows       []map[int]float64
	cols, base int
}

func contentsOf(data *Data) contents {
	rows, cols := data.X.Dims()
	c := contents{labels: data.Y, cols: cols, base: data.Schema.IndexBase}
	for i := range rows {
		row := map[int]float64{}
		columns, values := data.X.Row(i)
		for k, j := range columns {
			row[int(j)] = values[k]
		}
		c.rows = append(c.rows, row)
	}
	return c
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func checkContents(t *testing.T, data *Data, want contents) {
	t.Helper()
	got := contentsOf(data)
	if len(got.rows) != len(want.rows) || len(got.labels) != len(want.labels) || got.cols != want.cols || got.base != want.base {
		t.Fatalf("got %d × %d from base %d with %d labels, want %d × %d from base %d",
			len(got.rows), got.cols, got.base, len(got.labels), len(want.rows), want.cols, want.base)
	}
	for i := range want.rows {
		if !sameBits(got.labels[i], want.labels[i]) || !maps.Equal(got.rows[i], want.rows[i]) {
			t.Fatalf("row %d is %v %.200s, want %v %.200s", i, got.labels[i], fmt.Sprint(got.rows[i]), want.labels[i], fmt.Sprint(want.rows[i]))
		}
	}
}

var (
	fortranPattern = regexp.MustCompile(`^([^dD]*\.[^dD]*)[dD](.*)$|^([^dD]*)[dD]([+-].*)$`)
	lineEnds       = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	queryPattern   = regexp.MustCompile(`^qid:[+-]?[0-9]+$`)
)

func referenceNumber(token string) (value float64, ok bool) {
	if strings.ContainsAny(token, "dD") {
		token = fortranPattern.ReplaceAllString(token, "${1}${3}e${2}${4}")
	}
	value, err := strconv.ParseFloat(token, 64)
	return value, err == nil && strings.Trim(token, "0123456789+-.eE") == ""
}

// referenceLIBSVM is the format written plainly. badLine is 0 for sound text.
func referenceLIBSVM(text string) (c contents, badLine int) {
	c.base = 1
	largest := 0
	for i, line := range strings.Split(lineEnds.Replace(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		tokens := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' || r == '\r' })
		if len(tokens) == 0 {
			continue
		}
		label, ok := referenceNumber(tokens[0])
		if !ok {
			return c, i + 1
		}
		if tokens = tokens[1:]; len(tokens) > 0 && queryPattern.MatchString(tokens[0]) {
			tokens = tokens[1:]
		}
		row := map[int]float64{}
		for _, token := range tokens {
			indexText, valueText, _ := strings.Cut(token, ":")
			index, err := strconv.ParseUint(indexText, 10, 31)
			value, ok := referenceNumber(valueText)
			if _, repeated := row[int(index)]; err != nil || !ok || repeated || index > rowset.MaxIndex {
				return c, i + 1
			}
			row[int(index)] = value
			largest, c.base = max(largest, int(index)), min(c.base, int(index))
		}
		c.labels, c.rows = append(c.labels, label), append(c.rows, row)
	}
	c.cols = largest + 1 - c.base
	for i, row := range c.rows {
		c.rows[i] = map[int]float64{}
		for index, value := range row {
			if value != 0 {
				c.rows[i][index-c.base] = value
			}
		}
	}
	return c, 0
}

// streamOnly hides a reader's random access.
type streamOnly struct{ io.Reader }

// readEveryWay passes check the outcome of each route through the reader.
func readEveryWay(content []byte, check func(*Data, error)) {
	for _, threads := range []int{1, 3} {
		check(Read(bytes.NewReader(content), "in", Options{Threads: threads}))
		check(Read(streamOnly{bytes.NewReader(content)}, "in", Options{Threads: threads}))
	}
}

func checkReads(t *testing.T, content []byte, want contents) {
	t.Helper()
	readEveryWay(content, func(data *Data, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		checkContents(t, data, want)
	})
}

func checkError(t *testing.T, err error, prefix string) {
	t.Helper()
	if err == nil || !strings.HasPrefix(err.Error(), prefix) {
		t.Fatalf("got error %v, want one that starts with %q", err, prefix)
	}
}

func checkAgainstReference(t *testing.T, text string) {
	t.Helper()
	want, badLine := referenceLIBSVM(text)
	switch {
	case badLine > 0:
		readEveryWay([]byte(text), func(_ *Data, err error) { checkError(t, err, fmt.Sprintf("in:%d: ", badLine)) })
	case len(want.rows) == 0:
		readEveryWay([]byte(text), func(_ *Data, err error) { checkError(t, err, "in: the file is empty") })
	default:
		checkReads(t, []byte(text), want)
	}
}

// untidyText generates sound rows in every spelling that the format allows.
func untidyText(seed uint64, rows int) string {
	random := rand.New(rand.NewPCG(seed, 1))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	var text strings.Builder
	for range rows {
		var features []string
		for index := 1 + random.IntN(9); index < 200_000 && random.IntN(12) > 0; index += 1 + random.IntN(2*index) {
			value := pick("1", "1", "1", "1", "1", "1", "0", "-0.0", "0e5", "1e-999", "0.001", "10", "1.5", fmt.Sprint(random.NormFloat64()))
			features = append(features, fmt.Sprintf("%s%d:%s", pick(" ", " ", " ", " ", " ", "\t", "  "), index, value))
		}
		if random.IntN(10) == 0 {
			slices.Reverse(features)
		}
		text.WriteString(pick("1", "-1", "+1", " 2.50", "0") + pick("", "", " qid:0", "  qid:17") + strings.Join(features, ""))
		text.WriteString(pick("\n", "\n", " \n", "\r\n", "\n\n", " # qid:1 2:0 3:4\n", "\n# 1:1\n"))
	}
	return text.String()
}

// libsvmText writes data with the values that spell gives.
func libsvmText(data *Data, spell func() string) []byte {
	var text []byte
	for i, label := range data.Y {
		text = fmt.Appendf(text, "%+g ", label)
		columns, _ := data.X.Row(i)
		for _, j := range columns {
			text = append(strconv.AppendInt(text, int64(j)+1, 10), ':')
			text = append(append(text, spell()...), ' ')
		}
		text = append(text, '\n')
	}
	return text
}

// startsWithWord tells whether the first label is no number, which the reference
// does not cover.
func startsWithWord(text string) bool {
	for line := range strings.Lines(lineEnds.Replace(text)) {
		line, _, _ = strings.Cut(line, "#")
		if tokens := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\r\n", r) }); len(tokens) > 0 {
			_, ok := referenceNumber(tokens[0])
			return !ok
		}
	}
	return false
}
