package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/textio"
)

// IsMatrixMarket looks for the banner, which some writers start with one %.
func IsMatrixMarket(in *textio.Input) bool {
	head, _ := in.Head() // an error shows again at the first read
	head = bytes.TrimLeft(head, " \t\r\n")
	return textio.HasPrefix(head, "%") && textio.HasPrefix(bytes.ToLower(bytes.TrimLeft(head, "% ")), "matrixmarket")
}

// matrixFile is a Matrix Market file, part read.
type matrixFile struct {
	isArray, isPattern bool
	symmetry           string
	// order is 0 until the size line is read.
	order         int
	entries, seen int64
	// row and col are where an array's next value belongs.
	row, col int
	edges    Graph
}

func readMatrixMarket(text io.Reader) (*Graph, error) {
	lines := textio.NewLines(text)
	var m matrixFile
	line, err := lines.Next()
	for ; err == nil; line, err = lines.Next() {
		if err := m.readLine(string(line)); err != nil {
			return nil, textio.AtLine(lines.Line, err)
		}
	}
	switch number := lines.Line; {
	case !errors.Is(err, io.EOF):
		return nil, err
	case m.order == 0:
		return nil, textio.AtLine(number, errors.New("the file is cut off before the matrix's size"))
	case m.seen < m.entries:
		return nil, textio.AtLine(number, fmt.Errorf("the file is cut off after %d of its %d entries", m.seen, m.entries))
	}
	m.edges.mergePairs(true)
	// A small file must not make a vast list of nodes.
	const spareNodes = 1 << 16
	linked := len(m.edges.Pairs)
	if m.symmetry == "general" {
		linked *= 2
	}
	if m.order > linked+spareNodes {
		return nil, fmt.Errorf("the graph is not connected: at least %d of its %d nodes have no link", m.order-linked, m.order)
	}
	for node := range m.order {
		m.edges.Nodes = append(m.edges.Nodes, strconv.Itoa(node+1))
	}
	return &m.edges, nil
}

func (m *matrixFile) readLine(line string) error {
	if m.symmetry == "" && strings.TrimSpace(line) != "" {
		return m.readBanner(strings.Fields(strings.ToLower(strings.TrimLeft(line, "% \t"))))
	}
	line, _, _ = strings.Cut(line, "%")
	switch fields := strings.Fields(line); {
	case len(fields) == 0:
		return nil
	case m.order == 0:
		return m.readSize(fields)
	case m.isArray:
		return m.readValues(fields)
	default:
		return m.readEntry(fields)
	}
}

func (m *matrixFile) readBanner(words []string) error {
	switch {
	case len(words) != 5 || words[1] != "matrix" || (words[2] != "coordinate" && words[2] != "array"):
		return errors.New("the banner must read: %%MatrixMarket matrix coordinate|array FIELD SYMMETRY")
	case words[3] == "complex" || words[4] == "hermitian":
		return errors.New("a complex matrix is no graph")
	case !slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[3]): // SciPy writes unsigned-integer
		return fmt.Errorf("unknown field %s; want real, integer or pattern", textio.Quote([]byte(words[3])))
	case !slices.Contains([]string{"general", "symmetric", "skew-symmetric"}, words[4]):
		return fmt.Errorf("unknown symmetry %s; want general, symmetric or skew-symmetric", textio.Quote([]byte(words[4])))
	}
	m.isArray, m.isPattern, m.symmetry = words[2] == "array", words[3] == "pattern", words[4]
	return nil
}

func (m *matrixFile) readSize(fields []string) error {
	want := []string{"rows", "columns", "entries"}
	if m.isArray {
		want = want[:2]
	}
	if len(fields) != len(want) {
		return fmt.Errorf("the size line must give %s", strings.Join(want, ", "))
	}
	var size [3]int64
	for k, field := range fields {
		n, err := strconv.ParseUint(field, 10, 31)
		if err != nil {
			return fmt.Errorf("the number of %s is %s; want a whole number below 2^31", want[k], textio.Quote([]byte(field)))
		}
		size[k] = int64(n)
	}
	n := size[0]
	if n != size[1] || n == 0 {
		return fmt.Errorf("the matrix is %d × %d, but a graph needs a square one", n, size[1])
	}
	m.order, m.entries = int(n), size[2]
	if m.isArray {
		m.entries = map[string]int64{"general": n * n, "symmetric": n * (n + 1) / 2, "skew-symmetric": n * (n - 1) / 2}[m.symmetry]
		m.row = m.firstRow()
	}
	return nil
}

// firstRow is where the current column of an array starts.
func (m *matrixFile) firstRow() int {
	return map[string]int{"general": 0, "symmetric": m.col, "skew-symmetric": m.col + 1}[m.symmetry]
}

func (m *matrixFile) readValues(fields []string) error {
	for _, field := range fields {
		if err := m.add(m.row, m.col, field); err != nil {
			return err
		}
		if m.row++; m.row == m.order {
			m.col++
			m.row = m.firstRow()
		}
	}
	return nil
}

func (m *matrixFile) readEntry(fields []string) error {
	if m.isPattern && len(fields) == 2 {
		fields = append(fields, "1")
	}
	if len(fields) != 3 {
		return fmt.Errorf("an entry needs a row, a column and, unless it is a pattern, a value; got %s", textio.Quote([]byte(strings.Join(fields, " "))))
	}
	var at [2]int
	for k := range at {
		index, err := strconv.Atoi(fields[k])
		if err != nil || index < 1 || index > m.order {
			return fmt.Errorf("index %s is not from 1 to %d", textio.Quote([]byte(fields[k])), m.order)
		}
		at[k] = index - 1
	}
	return m.add(at[0], at[1], fields[2])
}

func (m *matrixFile) add(row, col int, text string) error {
	if m.seen++; m.seen > m.entries {
		return fmt.Errorf("there are more than the %d entries that the size line states", m.entries)
	}
	value, err := decimal.Parse([]byte(text))
	if err != nil {
		return fmt.Errorf("value %s %w", textio.Quote([]byte(text)), err)
	}
	if value == 0 {
		return nil
	}
	if err = m.edges.link(row, col); err == nil && m.symmetry != "general" {
		err = m.edges.link(col, row)
	}
	return err
}
