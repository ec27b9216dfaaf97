package dataset

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const mixedCSV = "g,a,ok,y\nred wine,1.5,True,1\nbeer,0,FALSE,0\ncider,NA,true,0\nred wine,2,false,1\n"

// spellTable gives the features' names, then each row with its label last.
func spellTable(d *Data) string {
	var text []string
	for _, c := range d.Schema.Features {
		text = append(text, c.Name)
	}
	rows, width := d.X.Dims()
	for i := range rows {
		text = append(text, "|")
		for j := range width {
			text = append(text, fmt.Sprint(d.X.At(i, j)))
		}
		if d.Y != nil {
			text = append(text, fmt.Sprint("→", d.Y[i]))
		}
	}
	return strings.TrimSpace(strings.Join(text, " "))
}

var (
	dropping = Options{DropMissing: true}
	codes    = Options{Categorical: []string{"1"}, DropFirstLevel: true}
)

var tableForms = []struct {
	text string
	opts Options
	want string
}{
	{mixedCSV, dropping, "g=beer g=red wine a ok | 0 1 1.5 1 →1 | 1 0 0 0 →0 | 0 1 2 0 →1"},
	{mixedCSV, Options{DropMissing: true, DropFirstLevel: true}, "g=red wine a ok | 1 1.5 1 →1 | 0 0 0 →0 | 1 2 0 →1"},
	{"n,y\n10,1\n2,0\n2.0,0\n-1,1\n", codes, "n=2 n=10 | 0 1 →1 | 1 0 →0 | 1 0 →0 | 0 0 →1"},
	{"n,y\n2,1\n5more,0\n3,1\n", codes, "n=3 n=5more | 0 0 →1 | 0 1 →0 | 1 0 →1"},
	{"g,y\nA,1\nB,0\n0,1\nA,1\n", Options{}, "g=0 g=A g=B | 0 1 0 →1 | 0 0 1 →0 | 1 0 0 →1 | 0 1 0 →1"},
	{"a,g,y\n1,g,1\n2,h,0\n", Options{}, "a g=g g=h | 1 1 0 →1 | 2 0 1 →0"},
	{"a,y\n1,TRUE\n2,false\n3,True\n", Options{}, "a | 1 →1 | 2 →0 | 3 →1"},
	{"a,y\n1,1\nnan,0\n2,?\n,1\n3,0\n", dropping, "a | 1 →1 | 3 →0"},
	{"a,g,y\n" + strings.Repeat("1,,1\n", 300) + "2,u,0\n3,v,1\n", dropping, "a g=u g=v | 2 1 0 →0 | 3 0 1 →1"},
	{"g,h,y\nSite 1 A,Room 2 B,yes\nSite 2 A,Room 2 B,no\n", Options{DropFirstLevel: true}, "g=Site 2 A | 0 →1 | 1 →0"},
	// Without a header.
	{"1,1,\n2,0,\n3,1,u\n4,0,v\n5,1,\n", Options{Label: "2", DropMissing: true}, "3=u 3=v | 3 1 0 →1 | 4 0 1 →0"},
	{"u,1,0\nv,2,1\n", Options{}, "1=u 1=v  | 1 0 1 →0 | 0 1 2 →1"},
	{"u,p,e\nv,p,x\nu,q,e\n", Options{DropFirstLevel: true}, "1=v 2=q | 0 0 →0 | 1 0 →1 | 0 1 →0"},
	{"odd big 1\nred small 0\nred small 1\n", Options{DropFirstLevel: true}, "1=red 2=small | 0 0 →1 | 1 1 →0 | 1 1 →1"},
	{"u,x\nv,z\nv,z\n", Options{Header: new(false)}, "1=u 1=v | 1 0 →0 | 0 1 →1 | 0 1 →1"},
	{"0,1,2\n.5,1.5,1\n.5,2.5,0\n", Options{Header: new(false)}, "| 0 1 →2 | 0.5 1.5 →1 | 0.5 2.5 →0"},
	{"u,,A\nA,,A\nB,A,B\n", dropping, "1=B 2=A | 1 1 →0"},
	// Headers.
	{"g,kind\nu,x\nv,z\n", Options{}, "g=u g=v | 1 0 →0 | 0 1 →1"},
	{"0,1,2\n.5,1,1.0\n.5,2,0.0\n", Options{}, "0 1 | 0.5 1 →1 | 0.5 2 →0"},
	{"400,410,420\n1,2,1\n3,4,0\n", Options{Header: new(true)}, "400 410 | 1 2 →1 | 3 4 →0"},
	{"A title\n400,410,420\n1,2,1\n3,4,0\n", Options{Header: new(true)}, "400 410 | 1 2 →1 | 3 4 →0"},
	// Row names.
	{",y\n0,5\n1,6\n", codes, "1=1 | 0 →5 | 1 →6"},
	{"a\ty\n1\t5\t1\n2\t6\t0\n", Options{}, "a | 5 →1 | 6 →0"},
	{"\"a\" \"g\" \"y\"\n\"9\" 5 \"u\" 1\n\"4\" 6 \"v\" 0\n", Options{}, "a g=u g=v | 5 1 0 →1 | 6 0 1 →0"},
	{"a y\nFiat 5 1\nVolvo 6 0\n", Options{}, "a | 5 →1 | 6 →0"},
	{",Unnamed: 0.1,Unnamed: 0,a,y\n0,0,0,5,1\n1,1,1,6,0\n", Options{}, "a | 5 →1 | 6 →0"},
	{"...1,a,y\n1,5,1\n2,6,0\n", Options{}, "a | 5 →1 | 6 →0"},
}

func TestTablesAreReadAsTheyAre(t *testing.T) {
	for _, c := range tableForms {
		t.Run(c.want, func(t *testing.T) {
			data := mustRead(t, c.text, c.opts)
			if got := spellTable(data); got != c.want {
				t.Errorf("got %s", got)
			}
			// Its schema remembers all but what to do with a missing cell.
			if len(data.Dropped) == 0 {
				again := Options{Match: &data.Schema}
				if c.opts.Header != nil && (!*c.opts.Header || len(data.LeftOut) > 0) {
					again.Header = c.opts.Header
				}
				checkSameData(t, mustRead(t, c.text, again), data)
			}
		})
	}
}

func TestFaultyColumnsAreListedTogether(t *testing.T) {
	text := "id,a,b,price,ok,c,y\n"
	for i := range 400 {
		a, b, ok, c := "1", "2", "True", "3"
		switch i {
		case 3:
			a = "1.o"
		case 5:
			ok = "Ture"
		case 300:
			b, c = "x", ""
		}
		text += fmt.Sprintf("p%d,%s,%s,$%d,%s,%s,1\n", i, a, b, i%3, ok, c)
	}
	_, err := Read(strings.NewReader(text), "in", Options{})
	want := []string{
		`in:2: column 1 ("id") is text with 400 different values in 400 rows`, `in:2: column 4 ("price"): "$0" is not a number`,
		`in:5: column 2 ("a"): "1.o" is not a number`, `in:7: column 5 ("ok"): "Ture" is not a number`,
		`in:302: column 3 ("b"): "x" is not a number`, `in:302: column 6 ("c") is empty (missing in 1 of 400 rows); --missing drop`,
	}
	if !slices.EqualFunc(strings.Split(fmt.Sprint(err), "\n"), want, strings.HasPrefix) {
		t.Errorf("got %v", err)
	}
	data := mustRead(t, text, Options{Categorical: []string{"id", "a", "b", "price", "ok"}, DropMissing: true})
	if rows, width := data.X.Dims(); rows != 399 || width != 399+2+1+3+2+1 || data.X.NNZ() != 6*rows || !slices.Equal(data.Dropped, []int{300}) {
		t.Errorf("got %d × %d with %d entries, without %v", rows, width, data.X.NNZ(), data.Dropped)
	}
	for text, c := range map[string]struct {
		opts Options
		want string
	}{
		"g,y\nu,M\ng,y\nv,B\n":       {Options{}, "in:3: the header is repeated"},
		"a,b,y\n1,,1\n2,NA,0\n":      {dropping, `in: every row has a missing cell, so none is left; column 2 ("b") lacks 2 of 2`},
		"a,y\n1,1\n2,0\n":            {Options{Categorical: []string{"y"}}, `in: column 2 ("y") cannot be a category`},
		"a,y\n1,1\n1,0\n":            {codes, "in: no feature is left"},
		"1 1:1\n":                    {codes, "in: the file is LIBSVM"},
		"a,y\n2.5,1\nTRUE,0\n":       {Options{}, `in:3: column 1 ("a"): "TRUE" is not a number`},
		"a,y\n-,1\n-,0\n2,1\n-,1\n":  {Options{}, `in:2: column 1 ("a"): "-" is not a number`},
		"a,b,y\n1,2,1\n3,4,0\n5,6,1": {Options{Header: new(false)}, `in:1: column 1: "a" is not a number`},
	} {
		_, err := Read(strings.NewReader(text), "in", c.opts)
		checkError(t, err, c.want)
	}
}

func TestLeftOut(t *testing.T) {
	data := mustRead(t, "A survey\n,id,a,y\n0,x,1,1\n,,,\n# checked\n1,z,2,0\n", Options{Ignore: []string{"id"}})
	if want := []string{"the row names in column 1", `column 2 ("id")`, "1 title line", "1 comment line", "1 empty row"}; !slices.Equal(data.LeftOut, want) {
		t.Errorf("got %q", data.LeftOut)
	}
	if got := mustRead(t, ",\n0,0", Options{}).LeftOut; !slices.Equal(got, []string{"1 empty row"}) {
		t.Errorf("an empty first row gave %q", got)
	}
}

func TestMatchKeepsLevelsAndRows(t *testing.T) {
	mixed := &mustRead(t, mixedCSV, Options{DropMissing: true, DropFirstLevel: true}).Schema
	if want := []Category{{"g", 1, []string{"beer", "red wine"}, true}}; !reflect.DeepEqual(mixed.Categories, want) {
		t.Fatalf("got %v", mixed.Categories)
	}
	coded, words := &mustRead(t, "n,y\n1,1\n2,0\n", codes).Schema, &mustRead(t, "u,p,e\nv,p,x\nu,q,e\n", Options{}).Schema
	places := &mustRead(t, "city,y\nNew York,1\nSite 1,0\n", Options{}).Schema
	for _, c := range []struct {
		text    string
		schema  *Schema
		want    string
		dropped []int
	}{
		{"ok,a,g\n1,3,red wine\nTRUE,4,beer\n", mixed, "g=red wine a ok | 1 3 1 | 0 4 1", nil},
		{"g,a,ok,y\n,,,\nbeer,1,0,?\n\nwater,,1,?\n,,,\n", mixed, "g=red wine a ok | 0 1 0", []int{0, 2, 3}},
		{",,\nbeer,1,0\n", mixed, "1=red wine   | 0 1 0", []int{0}},
		{"g,a,ok,y\nbeer,1,0,1\nbeer,2,0,\n", mixed, "g=red wine a ok | 0 1 0 | 0 2 0", nil},
		{"g,a,ok\nbeer,,0\n", mixed, "g=red wine a ok", []int{0}},
		{"n\n2.0\n\n\"\"\n1\n\n", coded, "n=2 | 1 | 0", []int{1, 2}},
		{"city\nSite 1\nNew York\n", places, "city=New York city=Site 1 | 0 1 | 1 0", nil},
		{"Site 1\nSite 1\n", places, "1=New York 1=Site 1 | 0 1 | 0 1", nil},
		{"\"n\"\n\"1\" 2\n\"2\" 1\n", coded, "n=2 | 1 | 0", nil},
		{"u\ng,h\nv,q\n", words, "g=u g=v h=p h=q | 0 1 0 1", nil},
		{"u,\ng,h\nv,q\n", words, "g=u g=v h=p h=q | 0 1 0 1", nil},
		{"v,q\nu,p\n", words, "1=u 1=v 2=p 2=q | 0 1 0 1 | 1 0 1 0", nil},
		{"a,b,y\n1,2,?\n,,\n", &Schema{Format: LIBSVM}, "a b | 1 2", []int{1}},
	} {
		data := mustRead(t, c.text, Options{Match: c.schema, DropMissing: true})
		if got := spellTable(data); got != c.want || !slices.Equal(data.Dropped, c.dropped) {
			t.Errorf("%q gave %s without %v", c.text, got, data.Dropped)
		}
	}
	_, err := Read(strings.NewReader("g,a,ok\nbeer,1,1\ncider,1,1\n"), "in", Options{Match: mixed})
	checkError(t, err, `in:3: column 1 ("g"): the model has not seen the level "cider"; it knows "beer", "red wine"`)
	_, err = Read(strings.NewReader("g,y\nu,1\nv,0\n"), "in", Options{Match: &Schema{Format: LIBSVM}})
	checkError(t, err, `in:2: column 1 ("g"): "u" is not a number`)
}

func TestTooWideARowNamesTheLimit(t *testing.T) {
	_, err := Read(strings.NewReader(strings.Repeat("1,", 1<<22)+"1\n"), "wide.csv", Options{})
	if err == nil || !strings.Contains(err.Error(), "wide.csv:1: the row has more than the limit") {
		t.Errorf("got %v", err)
	}
}
