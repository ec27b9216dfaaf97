package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/dataset/internal/libsvm"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/testenv"
)

var spellingsOfOneTable = map[string]string{
	"clean":            "1 1:0.5 3:-2\n-1\n2.5 2:0.01 4:1\n",
	"no final newline": "1 1:0.5 3:-2\n-1\n2.5 2:0.01 4:1",
	"CRLF":             "1 1:0.5 3:-2\r\n-1\r\n\r\n2.5 2:0.01 4:1 \r\n",
	"lone CR":          "1 1:0.5 3:-2\r-1\r\r2.5 2:0.01 4:1\r",
	"mixed line ends":  "1 1:0.5 3:-2 # c\r-1\r\r\n2.5 2:0.01 4:1\n",
	"Fortran":          "1.0D+00 1:5.0D-01 3:-2.d0\n-1D+0 1:0.0D+00\n0.25D1 2:1D-2 4:1.0D+00\n",
	"byte-order mark":  "\ufeff1 1:0.5 3:-2\n-1\n2.5 2:0.01 4:1\n",
	"blank lines":      "\n1 1:0.5 3:-2\n \t\n-1\n2.5 2:0.01 4:1\n\n",
	"blanks":           "  1\t1:0.5  3:-2 \n-1 \n2.5 \t2:0.01\t\t4:1\n",
	"comments":         "# 0:1 caf\xe9\n1 1:0.5 3:-2 # 9:9\n-1#\n2.5 2:0.01 4:1# qid:3\n",
	"query ids":        "1 qid:0 1:0.5 3:-2\n-1 qid:7\n2.5  qid:-3 2:0.01 4:1\n",
	"explicit zeros":   "1 1:0.5 2:0 3:-2 4:0.000\n-1 1:-0 2:1e-999\n2.5 1:0e+00 2:0.01 4:1\n",
	"unsorted":         "1 3:-2 2:0 1:0.5\n-1\n2.5 4:1 2:0.01\n",
	"number forms":     "+1 01:.5 3:-2.\n-1.0\n25e-1 2:1E-02 4:+1.000000\n",
}

func TestSpellingsGiveOneTable(t *testing.T) {
	want := contents{[]float64{1, -1, 2.5}, []map[int]float64{{0: 0.5, 2: -2}, {}, {1: 0.01, 3: 1}}, 4, 1}
	for name, text := range spellingsOfOneTable {
		t.Run(name, func(t *testing.T) { checkReads(t, []byte(text), want) })
	}
}

func TestWidthAndBase(t *testing.T) {
	for text, want := range map[string]contents{
		"1 2:3\n1 0:4\n":     {[]float64{1, 1}, []map[int]float64{{2: 3}, {0: 4}}, 3, 0},
		"1 0:1 2:1 3:1 \n\n": {[]float64{1}, []map[int]float64{{0: 1, 2: 1, 3: 1}}, 4, 0},
		"1 2:3 0:0\n":        {[]float64{1}, []map[int]float64{{2: 3}}, 3, 0},
		"1 2:3 9:0\n":        {[]float64{1}, []map[int]float64{{1: 3}}, 9, 1},
		"7\n":                {[]float64{7}, []map[int]float64{{}}, 0, 1},
		"1 268435456:2\n":    {[]float64{1}, []map[int]float64{{rowset.MaxIndex - 1: 2}}, rowset.MaxIndex, 1},
	} {
		t.Run(text, func(t *testing.T) { checkReads(t, []byte(text), want) })
	}
}

var faultyLIBSVM = []struct{ text, want string }{
	{"", "in: the file is empty"},
	{"\ufeff", "in: the file is empty"},
	{"# 1 1:1\n\n", "in: the file is empty but for comments"},
	{"PK\x03\x04\x00\x00", "in: the file is neither text nor"},
	{"1 1:1\n\n# c\nyes 1:1\n", `in:4: label "yes" is not a number`},
	{"nan 1:1\n", `in:1: label "nan" is not finite`},
	{"1e999 1:1\n", `in:1: label "1e999" overflows`},
	{"1,2 1:1\n", `in:1: label "1,2" lists several values; multilabel`},
	{"1:1 2:1\n", `in:1: the row starts with the feature "1:1"`},
	{"1 1:NaN\n", `in:1: value "NaN" of feature 1 is not finite`},
	{"1 1:-Inf\n", `in:1: value "-Inf" of feature 1 is not finite`},
	{"1 1:2e308\n", `in:1: value "2e308" of feature 1 overflows`},
	{"1 1:0x10\n", `in:1: value "0x10" of feature 1 is not a number`},
	{"1 1:1,5\n", `in:1: value "1,5" of feature 1 is not a number`},
	{"1 1:2:3\n", `in:1: value "2:3" of feature 1 is not a number`},
	{"1 1: 2:1\n", `in:1: value "" of feature 1 is not a number`},
	{"1 1:1 2:1 5\n", `in:1: malformed feature "5"`},
	{"1 -1:1\n", `in:1: malformed feature "-1:1"`},
	{"1 1a:1 200:1 300:1 \n", `in:1: malformed feature "1a:1"`},
	{"1 qid:x 1:1\n", "in:1: the query id"},
	{"1 1:1 qid:2\n", `in:1: "qid:2" must come straight after the label`},
	{"1 2:1 2:1 3:1 4:1 \n", "in:1: duplicate index 2"},
	{"1 2:0 5:1 2:3\n", "in:1: duplicate index 2"},
	{"1 1:1\n1 2000000000:1\n", `in:2: index "2000000000" is above the limit of 268435456`},
	{"1 268435457:1\n", `in:1: index "268435457" is above the limit`},
	{"1 18446744073709551617:1\n", `in:1: index "18446744073709551617" is above the limit`},
	{"1 1:1\n1 2:", `in:2: the line is cut off at "2:"`},
	{"1 1:1\n1 2", `in:2: the line is cut off at "2"`},
	{"1 1:1\n1 2:3e-", `in:2: the line is cut off at "2:3e-"`},
	{"1 1:1\n-", `in:2: label "-" is not a number`},
	{"1 1:nan", `in:1: value "nan" of feature 1 is not finite`},
	{"1 1:1\r\n\r-1 2:1\r1 1:x\r", `in:4: value "x"`},
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range faultyLIBSVM {
		t.Run(c.text, func(t *testing.T) {
			readEveryWay([]byte(c.text), func(_ *Data, err error) { checkError(t, err, c.want) })
		})
	}
}

func TestManyBlocks(t *testing.T) {
	text := untidyText(1, 4000)
	for name, text := range map[string]string{
		"untidy":             text,
		"lone CRs":           strings.ReplaceAll(text, "\n", "\r") + "1 x\r",
		"CRLF across blocks": "1 1:1" + strings.Repeat("\r\n", 2*textio.BlockSize) + "1 x\r",
		"index 0 at the end": text + "1 0:1",
		"the first fault":    text + "1 x\n" + text + "1 y\n",
		"blank blocks":       "1 1:1\n" + strings.Repeat("\n", 3*textio.BlockSize) + "2 2:2\n",
	} {
		t.Run(name, func(t *testing.T) { checkAgainstReference(t, text) })
	}
}

func TestLinesAroundBlockEnds(t *testing.T) {
	for _, end := range []int{textio.BlockSize, textio.BlockSize + textio.BlockOverhang, 2 * textio.BlockSize, 2*textio.BlockSize + textio.BlockOverhang} {
		for length := end - 9; length <= end+3; length++ {
			first := "1" + strings.Repeat(" ", length-4) + "1:1"
			for _, rest := range []string{"", "\n", "\n2 2:2", "\r\n2\n3 3:3\n"} {
				checkAgainstReference(t, first+rest)
			}
		}
	}
}

func TestLineOfMegabytes(t *testing.T) {
	text := []byte("1 1:1\n-1")
	for index := 1; len(text) < 3<<20; index++ {
		text = fmt.Appendf(text, " %d:%d.03125000000", index, index)
	}
	checkAgainstReference(t, string(text)+"\n1 2:1\n")
}

// rewritten is a short file whose content is replaced after two reads: one to
// tell its format and one to measure it.
type rewritten struct {
	*strings.Reader
	reads int
	later string
}

func (r *rewritten) ReadAt(p []byte, at int64) (int, error) {
	n, err := r.Reader.ReadAt(p, at)
	if r.reads++; r.reads == 2 {
		r.Reader = strings.NewReader(r.later)
	}
	return n, err
}

func TestFileChangedBetweenPasses(t *testing.T) {
	for _, later := range []string{"1 1:1 2:1 3:1\n", "1\n1\n1\n1\n1\n1\n1\n", "1 1:1"} {
		_, err := Read(&rewritten{Reader: strings.NewReader("1 1:1.2345678\n"), later: later}, "in", Options{})
		if !errors.Is(err, textio.ErrChanged) {
			t.Errorf("rewritten as %q: got %v", later, err)
		}
	}
}

func TestReadStartsAtTheCurrentOffset(t *testing.T) {
	r := strings.NewReader("title\n3 1:2\n")
	if _, err := r.Seek(6, io.SeekStart); err != nil {
		t.Fatal(err)
	}
	data, err := Read(r, "in", Options{})
	if err != nil {
		t.Fatal(err)
	}
	checkContents(t, data, contents{[]float64{3}, []map[int]float64{{0: 2}}, 1, 1})
}

func TestLoadNamesThePath(t *testing.T) {
	dir := t.TempDir()
	if _, err := Load(filepath.Join(dir, "absent"), Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an absent file gives %v", err)
	}
	_, err := Load(dir, Options{})
	checkError(t, err, dir+": ")
	_, err = Load(writeFile(t, nil), Options{})
	if err == nil || !strings.HasSuffix(err.Error(), "data: the file is empty") {
		t.Errorf("an empty file gives %v", err)
	}
}

func writeFile(tb testing.TB, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "data")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func TestLoadAllocatesLittleButTheResult(t *testing.T) {
	const rows, entries = 20_000, 20_000 * 20
	line := "1"
	for index := 1; index <= 40; index += 2 {
		line += fmt.Sprintf(" %d:0.123456789 %d:0.000000", index, index+1)
	}
	path := writeFile(t, bytes.Repeat([]byte(line+"\n"), rows))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	data, err := Load(path, Options{Threads: 2})
	runtime.ReadMemStats(&after)
	if err != nil || data.X.NNZ() != entries {
		t.Fatalf("the load failed: %v", err)
	}
	// The allowance is for aligning to huge pages; most of it is never touched.
	if got, limit := after.TotalAlloc-before.TotalAlloc, uint64(12*entries+16*rows+8<<20); got > limit {
		t.Errorf("allocated %d bytes, want at most %d", got, limit)
	}
}

func TestPublicData(t *testing.T) {
	for _, c := range []struct {
		name       string
		rows, cols int
	}{
		{"a9a", 32561, 123},
		{"a9a.t", 16281, 122},
		{"w8a", 49749, 300},
		{"german.numer", 1000, 24},
		{"breast-cancer", 683, 10},
		{"housing_scale", 506, 13},
		{"reuters.trn.bz2", 7770, 8315},
		{"formats/lightgbm_rank.test", 768, 300},
		{"formats/svmlight_classification.txt", 6, 21},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := testenv.PublicData(t, c.name)
			data, err := Load(path, Options{})
			if err != nil {
				t.Fatal(err)
			}
			if rows, cols := data.X.Dims(); rows != c.rows || cols != c.cols {
				t.Fatalf("got %d × %d, want %d × %d", rows, cols, c.rows, c.cols)
			}
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if filepath.Ext(path) != ".bz2" {
				want, _ := referenceLIBSVM(string(text))
				checkContents(t, data, want)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range spellingsOfOneTable {
		f.Add([]byte(text))
	}
	for _, c := range faultyLIBSVM {
		f.Add([]byte(c.text))
	}
	f.Add([]byte(untidyText(2, 5)))
	f.Add([]byte("-1 3:1 11:1 140:1 1900:1 20000:1 \n+1 5:1 \n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		in, err := textio.Open(bytes.NewReader(content), 2, nil)
		if err != nil {
			return
		}
		defer in.Close()
		if in.Stored != nil && in.Stored.Size() == int64(len(content)) && libsvm.Sniff(in, true) && !startsWithWord(string(content)) {
			checkAgainstReference(t, string(content))
			return
		}
		if data, err := libsvm.Read(in, libsvm.Options{Threads: 2}, nil); err == nil && len(data.Y) == 0 {
			t.Error("accepted an input without rows")
		}
	})
}

func BenchmarkLoad(b *testing.B) {
	sample, random := Sample(1), rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name  string
		spell func() string
	}{
		{"one-hot", func() string { return "1" }},
		{"6-digits", func() string { return strconv.FormatFloat(random.NormFloat64(), 'f', 6, 64) }},
		{"17-digits", func() string { return strconv.FormatFloat(random.NormFloat64(), 'g', 17, 64) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			text := libsvmText(sample, c.spell)
			path := writeFile(b, text)
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Load(path, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
