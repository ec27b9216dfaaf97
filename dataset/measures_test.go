package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const measuredCSV = "e,a,w,b,y\n-1.5,1,2,5,0\n0,2,0,6,1\n3,3,0.5,7,2\n"

var measuring = Options{WeightColumn: "w", OffsetColumns: []string{"e"}}

func spellMeasured(d *Data) string { return fmt.Sprint(spellTable(d), " ", d.RowWeights, d.Offsets) }

func TestWeightsAndOffsetsAreRead(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{measuredCSV, measuring, "a b | 1 5 →0 | 2 6 →1 | 3 7 →2 [2 0 0.5] [-1.5 0 3]"},
		{measuredCSV, Options{OffsetColumns: []string{"b", "1", "b"}}, "a w | 1 2 →0 | 2 0 →1 | 3 0.5 →2 [] [5 -1.5 5 6 0 6 7 3 7]"},
		{"a;y;w\n1;0;2,5\n2;1;1\n", Options{WeightColumn: "W"}, "a | 1 →0 | 2 →1 [2.5 1] []"},
		{"e,a,w,y\n1,1,NA,0\n,2,1,1\n3,,1,0\n4,5,6,1\n", Options{WeightColumn: "w", OffsetColumns: []string{"e"}, DropMissing: true}, "a | 5 →1 [6] [4]"},
	} {
		if got := spellMeasured(mustRead(t, c.text, c.opts)); got != c.want {
			t.Errorf("%q gave %s, want %s", c.text, got, c.want)
		}
	}
	two, err := mustRead(t, measuredCSV, measuring).WithPositive("1")
	if want := "a b | 1 5 →-1 | 2 6 →1 | 3 7 →-1 [2 0 0.5] [-1.5 0 3]"; err != nil || spellMeasured(two) != want {
		t.Errorf("WithPositive gave %+v, %v", two, err)
	}
}

func TestBadWeightsAndOffsetsAreRefused(t *testing.T) {
	changed := func(old, cell string) string { return strings.Replace(measuredCSV, old, cell, 1) }
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{changed("0.5", "-0.5"), measuring, `in:4: column 3 ("w"): weight "-0.5" is negative`},
		{changed("0.5", "half"), measuring, `in:4: column 3 ("w"): weight "half" is not a`},
		{changed("0.5", "inf"), measuring, `in:4: column 3 ("w"): weight "inf"`},
		{changed("0.5", ""), measuring, `in:4: column 3 ("w") is empty (missing in 1 of 3 rows); --missing drop`},
		{changed("\n0,", "\nNA,"), measuring, `in:3: column 1 ("e"): offset "NA" marks a missing value`},
		{changed("\n0,", "\n1O,"), measuring, `in:3: column 1 ("e"): offset "1O" is not a`},
		{measuredCSV, Options{WeightColumn: "n"}, `in: there is no column "n" for the weights`},
		{measuredCSV, Options{WeightColumn: "y", Label: "y"}, `in: column 5 ("y") cannot be the label and also hold the weights`},
		{measuredCSV, Options{WeightColumn: "w", OffsetColumns: []string{"3"}}, `in: column 3 ("w") cannot hold the offsets and also hold the weights`},
		{measuredCSV, Options{WeightColumn: "w", Categorical: []string{"w"}}, `in: column 3 ("w") cannot be a category and also hold the weights`},
		{"1 1:1 2:3\n", Options{WeightColumn: "2"}, "in: the file is LIBSVM, which has no columns to take weights or offsets from"},
	} {
		_, err := Read(strings.NewReader(c.text), "in", c.opts)
		checkError(t, err, c.want)
	}
}

func TestPredictionNeedsOffsetsButNoWeights(t *testing.T) {
	named, twice := mustRead(t, measuredCSV, measuring).Schema, mustRead(t, measuredCSV, Options{OffsetColumns: []string{"b", "e", "b"}}).Schema
	_, rows, _ := strings.Cut(measuredCSV, "\n")
	bare := mustRead(t, rows, Options{WeightColumn: "3", OffsetColumns: []string{"1"}}).Schema
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{"y,w,b,a,e\n1,2,3,4,5\n", Options{Match: &named}, "a b | 4 3 →1 [2] [5]"},
		{"y,b,a,e\n1,3,4,5\n", Options{Match: &named}, "a b | 4 3 →1 [] [5]"},
		{"w,b,a,e\n-1,3,4,5\n", Options{Match: &named}, "a b | 4 3 [] [5]"},
		{"y,w,b,a,e\n1,,3,4,5\n", Options{Match: &named}, "a b | 4 3 →1 [] [5]"},
		{"y,n,b,a,t\n1,2,3,4,5\n", Options{Match: &named, WeightColumn: "n", OffsetColumns: []string{"t"}}, "a b | 4 3 →1 [2] [5]"},
		{"y,w,b,a,e\n1,,3,4,5\n0,1,3,4,\n0,1,6,7,8\n", Options{Match: &named, DropMissing: true}, "a b | 4 3 | 7 6 [] [5 8]"},
		{"w,b,a,e\n2,3,4,5\n", Options{Match: &twice}, "a w | 4 2 [] [3 5 3]"},
		{"5,4,2,3,1\n", Options{Match: &bare}, "| 4 3 →1 [2] [5]"},
		{"5,4,3\n", Options{Match: &bare}, "| 4 3 [] [5]"},
		{"y,b,a\n1,3,4\n", Options{Match: &named}, `in: the offset column "e" is missing`},
		{"4,3\n", Options{Match: &bare}, "in: the file has 2 columns; without names to match, it needs the training file's 5 or only the 2 features and the 1 of offsets"},
		{"y,w,b,a,e\n1,,3,4,5\n0,1,6,7,8\n", Options{Match: &named}, `in:2: column 2 ("w") is empty (missing in 1 of 2 rows); --missing drop predicts without a score`},
		{"b,a,e\n3,4,5\n", Options{Match: &named, Ignore: []string{"e"}}, `in: column 3 ("e") held the offsets in training`},
		{"1 1:4 2:3\n", Options{Match: &named}, "in: the model needs each row's offset"},
	} {
		if data, err := Read(strings.NewReader(c.text), "in", c.opts); err != nil || strings.HasPrefix(c.want, "in:") {
			checkError(t, err, c.want)
		} else if got := spellMeasured(data); got != c.want {
			t.Errorf("%q gave %s, want %s", c.text, got, c.want)
		}
	}
}

func TestRowsKeepTheirWeightsAndOffsets(t *testing.T) {
	const rows = 5000 // several pieces
	text := []byte("site,a,b,c,d,e,f,g,h,i,w,u,v,y\n")
	for row := 1; row <= rows; row++ {
		text = fmt.Appendf(text, "%d,%d,1,1,1,1,1,1,1,1,%d,%d,%d,%d\n", row%7, row, 2*row, -row, 3*row, row%3)
		if row%100 == 0 {
			text = append(text, "1,1,1,1,1,1,1,1,1,1,NA,1,1,1\n"...)
		}
	}
	path := stored(t, text)
	for _, split := range []Split{"", "contiguous", "shuffle", "by-label", "dirichlet:0.5"} {
		opts := Options{WeightColumn: "w", OffsetColumns: []string{"u", "v"}, DropMissing: true, Ignore: []string{"site"}}
		if split == "" {
			opts.AgentColumn = "site"
		}
		whole, err := Load(path, opts)
		if err != nil {
			t.Fatal(err)
		}
		seen := 0
		for rank := range 2 {
			deal := DealOptions{Agents: 7, Split: split, Rank: rank, Ranks: 2}
			loaded, loadErr := LoadPart(path, opts, deal)
			dealt, dealErr := whole.Deal(deal)
			if err := errors.Join(loadErr, dealErr); err != nil {
				t.Fatal(err)
			}
			var weights, offsets []float64
			for i := range loaded.Y {
				row := loaded.X.At(i, 0)
				weights, offsets, seen = append(weights, 2*row), append(offsets, -row, 3*row), seen+1
			}
			for _, part := range []*Part{loaded, dealt} {
				if !slices.Equal(part.RowWeights, weights) || !slices.Equal(part.Offsets, offsets) {
					t.Errorf("split %q, rank %d: the rows have lost their weights or offsets", split, rank)
				}
			}
		}
		if seen != rows {
			t.Errorf("split %q dealt %d rows", split, seen)
		}
	}
}

func TestDealRefusesMeasuresOfOtherRows(t *testing.T) {
	data := mustRead(t, measuredCSV, measuring)
	data.Offsets = make([]float64, 4)
	_, err := data.Deal(DealOptions{})
	checkError(t, err, "4 offsets for 3 rows")
	data.RowWeights = data.RowWeights[:2]
	_, err = data.Deal(DealOptions{})
	checkError(t, err, "2 weights for 3 rows")
}

func TestRefusedLabelHasItsLine(t *testing.T) {
	opts := Options{CheckLabel: func(label float64) error {
		if label < 0 {
			return errors.New("too low")
		}
		return nil
	}}
	// Beyond so many labels they are no longer listed, and must still be checked.
	var libsvm, csv string
	for label := range 1200 {
		libsvm, csv = libsvm+fmt.Sprintln(label, "1:1"), csv+fmt.Sprintf("1.5,%d\n", label)
	}
	for text, want := range map[string]string{
		libsvm + "-2 1:1\n":     `in:1201: label "-2": too low`,
		libsvm + "-2 2:1 1:1\n": `in:1201: label "-2": too low`,
		csv + "1,-2.0\n":        `in:1201: column 2: label "-2.0": too low`,
	} {
		_, err := Read(strings.NewReader(text), "in", opts)
		checkError(t, err, want)
	}
}
