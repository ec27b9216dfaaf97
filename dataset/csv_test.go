package dataset

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

const (
	cleanHeader = "größe,b,c,kind\n"
	cleanRows   = "0.5,0,-2,é\n0,0,0,B\n1250,0.01,3,é\n"
	cleanCSV    = cleanHeader + cleanRows
)

func toUTF16(text string, order binary.AppendByteOrder) string {
	var content []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		content = order.AppendUint16(content, unit)
	}
	return string(content)
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func prefixing(prefix string) func(string) string {
	return func(text string) string { return prefix + text }
}

// textSavers write the same text in other ways.
var textSavers = map[string]func(string) string{
	"clean":            replacing(),
	"CRLF":             replacing("\n", "\r\n"),
	"blank lines":      replacing("\n", "\n\n \t\n"),
	"byte-order mark":  prefixing("\ufeff"),
	"comments":         prefixing("# a \"note, 1,2,3\n#\n"),
	"Windows-1252":     replacing("ö", "\xf6", "ß", "\xdf", "é", "\xe9"),
	"no final newline": func(s string) string { return strings.TrimSuffix(s, "\n") },
	"UTF-16":           func(s string) string { return toUTF16("\ufeff"+s, binary.LittleEndian) },
	"bare UTF-16LE":    func(s string) string { return toUTF16(s, binary.LittleEndian) },
	"bare UTF-16BE":    func(s string) string { return toUTF16(s, binary.BigEndian) },
}

var csvSavers = map[string]func(string) string{
	"lone CR":          replacing("\n", "\r"),
	"tabs":             replacing(",", "\t"),
	"pipes":            replacing(",", " | "),
	"blanks":           replacing(",", "  "),
	"semicolons":       replacing(",", ";"),
	"decimal commas":   replacing(",", ";", ".", ","),
	"tabs and commas":  replacing(",", "\t", ".", ","),
	"padded":           replacing(",", " , ", "\n", " \n"),
	"separator rows":   replacing("\n", "\n,,,\n"),
	"trailing columns": replacing("\n", ",,\n"),
	"number forms":     replacing("0.01", "1E-02", "-2", "−2", "0.5", "+.5"),
	"title":            prefixing("Survey of 2024\n\n"),
	"padded title":     prefixing("Survey,,,\n,,,\n"),
	"stray quote":      prefixing("\"Big\" survey\n"),
	"sep":              func(s string) string { return "sep=;\n" + strings.ReplaceAll(s, ",", ";") },
	"quoted": func(s string) string {
		return strings.TrimSuffix(`"`+replacing(",", `" , "`, "\n", "\"\n\"", ".", ",")(s), `"`)
	},
}

func mustRead(t *testing.T, text string, opts Options) *Data {
	t.Helper()
	data, err := Read(strings.NewReader(text), "in", opts)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func checkSameData(t *testing.T, got, want *Data) {
	t.Helper()
	checkContents(t, got, contentsOf(want))
	a, b := *got, *want
	a.LeftOut, b.LeftOut = nil, nil // Titles differ by design; see TestLeftOut.
	if a.X, b.X = nil, nil; !reflect.DeepEqual(a, b) {
		t.Errorf("got %+v, want %+v", a, b)
	}
}

func TestSavedTablesAreIdentical(t *testing.T) {
	want := contents{[]float64{1, 0, 1}, []map[int]float64{{0: 0.5, 2: -2}, {}, {0: 1250, 1: 0.01, 2: 3}}, 3, 0}
	for name, text := range map[string]string{"header": cleanCSV, "bare": cleanRows, "libsvm": "é 0:0.5 2:-2\nB\né 0:1250 1:0.01 2:3\n"} {
		clean := mustRead(t, text, Options{})
		checkContents(t, clean, want)
		if !clean.Words || !slices.Equal(clean.Classes, []Class{{"B", 0}, {"é", 1}}) {
			t.Errorf("%s has the classes %v", name, clean.Classes)
		}
		saved := map[string][]byte{}
		for way, save := range textSavers {
			saved[way] = []byte(save(text))
		}
		for way, save := range csvSavers {
			if clean.Schema.Format == CSV {
				saved[way] = []byte(save(text))
			}
		}
		for _, format := range []string{"gzip", "xz", "zstd"} {
			saved[format] = compress(t, format, text)
		}
		for way, content := range saved {
			t.Run(name+"/"+way, func(t *testing.T) {
				readEveryWay(content, func(data *Data, err error) {
					if err != nil {
						t.Fatal(err)
					}
					checkSameData(t, data, clean)
				})
			})
		}
	}
}

func TestHeadersAreDetected(t *testing.T) {
	for text, want := range map[string][]Column{
		",a,y\n0,1.5,1\n1,2,0\n":                            {{"a", 2}},
		",0,1,2\n0,1,2,1\n1,2,3,0\n":                        {{"0", 2}, {"1", 3}},
		"0,1,2,3\n.5,2,3,1\n.5,2,3,0\n":                     {{"0", 1}, {"1", 2}, {"2", 3}},
		"0,1,y\n.5,2,M\n.5,2,B\n":                           {{"0", 1}, {"1", 2}},
		"# a,b,y\n1,2,1\n1,2,0\n":                           {{"a", 1}, {"b", 2}},
		"#,b,y\n1,2,1\n1,2,0\n":                             {{"#", 1}, {"b", 2}},
		"Rows,2\na,b,y\n1,2,1\n1,2,0\n":                     {{"a", 1}, {"b", 2}},
		"\"a,\n\"\"b\"\"\",y\n1,1\n1,0\n":                   {{"a,\n\"b\"", 1}},
		"0,1,2\n0,1,1\n1,1,0\n":                             {{"", 1}, {"", 2}},
		"size in cm;mass, net;y\n1,5;2;M\n1,25;3,000;B\n\n": {{"size in cm", 1}, {"mass, net", 2}},
	} {
		t.Run(text, func(t *testing.T) {
			if got := mustRead(t, text, Options{}).Schema.Features; !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

var faultyCSV = []struct{ text, want string }{
	{"a,b,y\n", "in:1: the file has a header but no rows"},
	{"a,b,y\n1,,1\n", `in:2: column 2 ("b") is empty`},
	{"a\tb\ty\n1\t\t1\n2\t\t0\n", `in:2: column 2 ("b") is empty`},
	{"a,b,y\n1,2,1\n1,NaN,1\n", `in:3: column 2 ("b"): "NaN" is not finite`},
	{"a,b,y\n1,x,1\n1,2,1\n", `in:2: column 2 ("b"): "x" is not a number; mend it`},
	{"a,b,y\n1,2,1\n1,2\n", `in:3: the row has 2 of 3 columns, and ends before column 3 ("y")`},
	{"a,b,y\n1,2,1\n1,2,3,4\n", "in:3: the row has 4 columns"},
	{"a,b,y\n1,2,1\n1,2,\n", `in:3: column 3 ("y") is empty`},
	{"a,b,y\n1,2,M\n1,2,NA\n", `in:3: column 3 ("y"): label "NA" marks a missing value`},
	{"a,b,y\n1,2,M\n1,2,0\n", `in:3: column 3 ("y"): label "0" is a number`},
	{"a,b,y\n1,2,1\na,b,y\n1,2,1\n", "in:3: the header is repeated"},
	{"a,b,y\n1,2,1\n#N/A,2,1\n", `in:3: column 1 ("a"): "#N/A" marks a missing`},
	{"a,b,y\n1,2,1\n1,2,\"M\n1,2,1\n", "in:3: a quote is opened"},
	{"a,y\n\"1,234\",1\n5,0\n", `in:2: column 1 ("a"): "1,234" is ambiguous`},
	{"a;y\n1.234;1\n5;0\n", `in:2: column 1 ("a"): "1.234" is ambiguous`},
	{"a;y\n1,5;1\n1.234;0\n", `in:3: column 1 ("a"): "1.234" is ambiguous`},
	{"a;y\n1.234,5;1\n", `in:2: column 1 ("a"): "1.234,5" has thousands separators`},
	{"a,b\n2,2,3\n1,2,3\n", "in:1: the header has 2 columns, but the rows have 3"},
	{"1,x,1\n1,2,0\n3,4,1\n", `in:1: column 2: "x" is not a number`},
	{"x,z,1\n1,2,0\n3,4,1\n", `in:1: column 1: "x" is not a number`},
	{"x,M\n1,B\n3,M\n", `in:1: column 1: "x" is not a number`},
	{"?,?,1\n1,2,0\n3,4,1\n", `in:1: column 1: "?" marks`},
	{"1,2\n1,2,0\n3,4,1\n", "in:1: the row has 2 of 3"},
	{"1;2;M\n1,2,B\n3,4,M\n", "in:1: the row has 1 of 3"},
	{"1,2\na,b,y\n1,2,0\n3,4,1\n", "in:1: the row has 2 of 3"},
	{"a,b,y\nx,z,w\n1,2,0\n3,4,1\n", `in:2: column 1 ("a"): "x" is not a number`},
}

func TestCSVFaultsAreNamed(t *testing.T) {
	for _, c := range faultyCSV {
		t.Run(c.text, func(t *testing.T) {
			readEveryWay([]byte(c.text), func(_ *Data, err error) { checkError(t, err, c.want) })
		})
	}
}

func TestCSVOfManyPieces(t *testing.T) {
	for _, size := range []struct{ rows, cols int }{{3, 400_000}, {50_000, 3}} {
		text := strings.Repeat(strings.Repeat("0.125,", size.cols)+"\"a\nb\"\n", size.rows)
		data := mustRead(t, text, Options{})
		if rows, cols := data.X.Dims(); rows != size.rows || cols != size.cols || data.X.NNZ() != rows*cols {
			t.Errorf("got %d × %d with %d entries, want %v", rows, cols, data.X.NNZ(), size)
		}
	}
}

func FuzzCSV(f *testing.F) {
	for _, save := range csvSavers {
		f.Add([]byte(save(cleanCSV)), "", byte(0))
		f.Add([]byte(save(mixedCSV)), "y", byte(3))
	}
	for _, c := range faultyCSV {
		f.Add([]byte(c.text), "1", byte(0))
	}
	f.Add([]byte("0,b,\n,b,A\n,0,0"), "A", byte(1))
	f.Add([]byte("B,,,A\nC,,A\nA,A,B"), "", byte(0))
	f.Add([]byte("A\nA\n0 A"), "1", byte(0))
	f.Add([]byte("A\nA A\n0 0"), "1", byte(0))
	for i, c := range tableForms {
		f.Add([]byte(c.text), "", byte(i))
	}
	f.Fuzz(func(t *testing.T, content []byte, label string, choices byte) {
		opts := Options{Label: label, DropMissing: choices&1 != 0, DropFirstLevel: choices&2 != 0}
		if choices&4 != 0 {
			opts.Header = new(choices&8 != 0)
		}
		if choices&16 != 0 {
			opts.Categorical = []string{"1"}
		}
		data, err := Read(bytes.NewReader(content), "in", opts)
		if err != nil {
			return
		}
		if rows, width := data.X.Dims(); rows == 0 || rows != len(data.Y) || data.Schema.Format == CSV && width != len(data.Schema.Features) {
			t.Fatalf("%d × %d with %d labels and %+v", rows, width, len(data.Y), data.Schema)
		}
		// A file must match its own schema. Its empty rows are then rows, to be dropped.
		opts.Match, opts.DropMissing = &data.Schema, opts.DropMissing || slices.ContainsFunc(data.LeftOut, func(s string) bool { return strings.Contains(s, "empty row") })
		again, err := Read(streamOnly{bytes.NewReader(content)}, "in", opts)
		switch {
		case len(data.Dropped) > 0 && (err != nil && strings.Contains(err.Error(), "has not seen the level") || err == nil && again.Y == nil):
			// A row that lacks only its label comes back, perhaps with a new level.
		case err != nil && slices.ContainsFunc(data.LeftOut, func(s string) bool { return strings.Contains(s, "title line") }) && data.Schema.Categories != nil:
			// Titles that spell a level read as data too, so the file may be refused, but not misread.
		case err != nil:
			t.Fatal(err)
		default:
			checkContents(t, again, contentsOf(data))
		}
	})
}
