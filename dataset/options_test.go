package dataset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestColumnRoles(t *testing.T) {
	const text = "when,y,a,2,site\n2024-01-01 12:30,1.0,5,6,10\n2024-01-02 12:30,-1,7,8,9\n2024-01-03 12:30,1,7,8,010\n"
	data := mustRead(t, text, Options{Label: "y", Ignore: []string{"1", "2"}, AgentColumn: "site"})
	checkSameData(t, data, &Data{
		X: mustRead(t, "1 0:5\n1 0:7\n1 0:7\n", Options{}).X, Y: []float64{1, -1, 1},
		Schema:  Schema{Format: CSV, Features: []Column{{"a", 3}}, Label: Column{"y", 2}, Width: 5},
		Classes: []Class{{"-1", -1}, {"1.0", 1}}, Owners: []int{1, 0, 1}, OwnerNames: []string{"9", "10"},
	})
	if got := mustRead(t, text, Options{Ignore: []string{"when"}, AgentColumn: "5"}).Schema.Label; got.Position != 4 {
		t.Errorf("the label is %v", got)
	}
	for text, want := range map[string]string{
		"a,y\n1,2\n":     `in: there is no column "b" for the label; the columns are 1 "a", 2 "y"`,
		"b,b\n1,2\n":     `in: 2 columns are named "b"`,
		"1 1:1\n2 1:1\n": "in: the file is LIBSVM",
	} {
		_, err := Read(strings.NewReader(text), "in", Options{Label: "b"})
		checkError(t, err, want)
	}
}

func TestMatch(t *testing.T) {
	table := &mustRead(t, "id,y,a,b\nr,M,1,2\n", Options{Label: "y", Ignore: []string{"id"}}).Schema
	fromOne, fromZero := &Schema{Format: LIBSVM, IndexBase: 1}, &Schema{Format: LIBSVM}
	for _, c := range []struct {
		text   string
		schema *Schema
		labels []float64
		fault  string
	}{
		{text: "b,note,a,y\n4,x,3,7\n", schema: table, labels: []float64{7}},
		{text: "b,a\n4,3\n", schema: table},
		{text: "b,a,y\n4,3,\n", schema: table},
		{text: "9,7,3,4\n", schema: table, labels: []float64{7}},
		{text: "3,4\n", schema: table},
		{text: "3,4,7\n", schema: fromOne, labels: []float64{7}},
		{text: "7 1:3 2:4\n", schema: table, labels: []float64{7}},
		{text: "1:3 2:4", schema: fromOne},
		{text: "0:3 1:4\n", schema: fromZero},
		{text: "a,y\n3,1\n", schema: table, fault: `in: the feature column "b" is missing`},
		{text: "1,2,3\n", schema: table, fault: "in: the file has 3 columns"},
		{text: "a,b,y\n1,2,1\n1,2,\n", schema: table, fault: `in:3: column 3 ("y"): the label is missing`},
		{text: "1 1:1\n1 0:1\n", schema: fromOne, fault: "in:2: index 0 occurs"},
		{text: "1:1\n1 2:1\n", schema: fromOne, fault: "in:2: the row has a label"},
	} {
		t.Run(c.text, func(t *testing.T) {
			data, err := Read(strings.NewReader(c.text), "in", Options{Match: c.schema})
			if c.fault != "" {
				checkError(t, err, c.fault)
			} else if err != nil {
				t.Fatal(err)
			} else if _, values := data.X.Row(0); !slices.Equal(values, []float64{3, 4}) || data.X.At(0, 0) != 3 || !reflect.DeepEqual(data.Y, c.labels) {
				t.Errorf("got %v with the labels %v", values, data.Y)
			}
		})
	}
	if mustRead(t, "1 1:3\n", Options{Match: fromZero}).X.At(0, 1) != 3 {
		t.Error("a file without index 0 is shifted")
	}
}

func TestClassesAcrossBlocks(t *testing.T) {
	const rows = 60_000
	for _, c := range []struct {
		format            string
		distinct, classes int
	}{{"%d", classes.Max, classes.Max}, {"%d", classes.Max + 1, 0}, {"w%04d", 2000, 2000}} {
		var text []byte
		for i := range rows {
			text = fmt.Appendf(text, c.format+" 1:1\n", (rows-1-i)*c.distinct/rows)
		}
		readEveryWay(text, func(data *Data, err error) {
			if err != nil || len(data.Classes) != c.classes {
				t.Fatalf("%v gives the wrong classes, or %v", c, err)
			}
			for i, y := range data.Y {
				if y != float64((rows-1-i)*c.distinct/rows) {
					t.Fatalf("%v gives row %d the label %v", c, i, y)
				}
			}
		})
	}
}

func TestProgress(t *testing.T) {
	for _, row := range []string{"1 1:1\n", "1,2,1\n"} {
		text := strings.Repeat(row, 300_000)
		var reports []int64
		mustRead(t, text, Options{Progress: func(read, total int64) {
			if reports = append(reports, read); total != int64(len(text)) {
				t.Errorf("the total is %d", total)
			}
		}})
		if len(reports) < 3 || !slices.IsSorted(reports) || reports[len(reports)-1] != int64(len(text)) {
			t.Errorf("the reports are %v", reports)
		}
	}
}

func TestHugeWindowsAreRefused(t *testing.T) {
	sound := compress(t, "xz", shortText)
	greedy := slices.Clone(sound)
	header := greedy[12:24]
	header[4] = 40
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
	for _, packed := range [][]byte{greedy, slices.Concat(sound, greedy), []byte("\x28\xb5\x2f\xfd\x00\x98\x09\x00\x001")} {
		if _, err := Read(bytes.NewReader(packed), "in", Options{}); !errors.Is(err, textio.ErrWindow) {
			t.Errorf("%q gives %v", packed, err)
		}
	}
}

func TestPublicShapes(t *testing.T) {
	wdbc := Options{Label: "Class", Ignore: []string{"ID"}}
	for _, c := range []struct {
		name                string
		opts                Options
		rows, cols, classes int
		fault               string
	}{
		{name: "w8a.t", rows: 14951, cols: 300, classes: 2},
		{name: "heart_scale", rows: 270, cols: 13, classes: 2},
		{name: "australian", rows: 690, cols: 14, classes: 2},
		{name: "mushrooms", rows: 8124, cols: 112, classes: 2},
		{name: "ijcnn1.trn.bz2", rows: 49990, cols: 22, classes: 2},
		{name: "sector.scale.bz2", rows: 6412, cols: 55197, classes: 105},
		{name: "formats/agaricus.txt.test", rows: 1611, cols: 126, classes: 2},
		{name: "formats/lightgbm_binary.test", opts: Options{Label: "1"}, rows: 500, cols: 28, classes: 2},
		{name: "formats/pima_diabetes.csv", rows: 768, cols: 8, classes: 2},
		{name: "formats/wdbc_unscaled.csv", opts: wdbc, rows: 569, cols: 10, classes: 2},
		{name: "formats/svmlight_invalid_order.txt", rows: 1, cols: 15, classes: 1},
		{name: "formats/wdbc_unscaled.csv", rows: 569, cols: 12, classes: 499},
		{name: "formats/wdbc_missing.csv", opts: wdbc, fault: `:2: column 3 ("Radius") is empty`},
		{name: "formats/svmlight_invalid.txt", fault: "all numbers or all words"},
		{name: "formats/svmlight_multilabel.txt", fault: "multilabel"},
	} {
		t.Run(c.name, func(t *testing.T) {
			data, err := Load(testenv.PublicData(t, c.name), c.opts)
			if err != nil || c.fault != "" {
				if err == nil || c.fault == "" || !strings.Contains(err.Error(), c.fault) {
					t.Fatalf("got error %v, want %q", err, c.fault)
				}
				return
			}
			if rows, cols := data.X.Dims(); rows != c.rows || cols != c.cols || len(data.Classes) != c.classes {
				t.Errorf("got %d × %d with %d classes", rows, cols, len(data.Classes))
			}
		})
	}
}
