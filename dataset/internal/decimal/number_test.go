package decimal

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestNumbersMatchStrconv(t *testing.T) {
	tokens := []string{
		"0", "-0", "+0.0", ".5", "5.", "1e22", "1e23", "1e-22", "1e-23", "9007199254740992", "9007199254740993",
		"9007199254740993e-5", "18446744073709551616", "18446744073709551617e-3", "4.9e-324", "2e-324",
		"1.7976931348623157e308", "1.7976931348623159e308", "1e18446744073709551617", "1e-4294967297", "0e99999",
		"1e00001", "0." + strings.Repeat("0", 400) + "1e401",
		"", ".", "-", "+-1", "e5", ".e5", "1e", "1e+", "1.2.3", "1_000", "0x1p3", "inf", "NaN",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		value := random.NormFloat64() * math.Pow(10, float64(random.IntN(60)-30))
		tokens = append(tokens, strconv.FormatFloat(value, "eEfg"[random.IntN(4)], random.IntN(21)-1, 64))
	}
	for _, token := range tokens {
		checkToken(t, token)
	}
}

var fortranNumber = regexp.MustCompile(`^([^dD]*\.[^dD]*)[dD](.*)$|^([^dD]*)[dD]([+-].*)$`)

func checkToken(t *testing.T, token string) {
	plain := token
	if strings.ContainsAny(token, "dD") {
		plain = fortranNumber.ReplaceAllString(token, "${1}${3}e${2}${4}")
	}
	want, err := strconv.ParseFloat(plain, 64)
	ok := err == nil && strings.Trim(plain, "0123456789+-.eE") == ""
	if got, err := Parse([]byte(token)); (err == nil) != ok || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q gives %v, %v; want %v, sound: %v", token, got, err, want, ok)
	}
}

func TestFortranExponents(t *testing.T) {
	for token, want := range map[string]float64{"1.0D+00": 1, "-.25d1": -2.5, "5D-1": 0.5, "0.12345678901234567D+101": 0.12345678901234567e101} {
		if got, err := Parse([]byte(token)); err != nil || got != want {
			t.Errorf("%s gives %v, %v", token, got, err)
		}
	}
	for _, token := range []string{"1D2", "3d", "1.0D", "1.0D+", "D+1", "1.0D+999", "1.0F+00"} {
		if got, err := Parse([]byte(token)); err == nil {
			t.Errorf("%s gives %v", token, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, token := range []string{"-0", "1.5e-3", "1.0D+00", "1d2", "9007199254740993", "4.9e-324", "1e999", "nan", "0x1p3"} {
		f.Add(token)
	}
	f.Fuzz(checkToken)
}
