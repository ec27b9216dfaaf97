package dataset

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// Each of these continues a sentence that begins with the offending token.
var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not finite")
	errOverflow  = errors.New("overflows a 64-bit float")
)

func isDigit(c byte) bool { return c-'0' <= 9 }

// scanDigits appends the digits from text[at] on to number, which may wrap.
func scanDigits(text []byte, at int, number uint64) (uint64, int) {
	for ; uint(at) < uint(len(text)) && isDigit(text[at]); at++ {
		number = number*10 + uint64(text[at]-'0')
	}
	return number, at
}

// scanSign steps over a sign at text[at], if there is one.
func scanSign(text []byte, at int) (negative bool, end int) {
	if at < len(text) && (text[at] == '-' || text[at] == '+') {
		return text[at] == '-', at + 1
	}
	return false, at
}

// scanNumber reads the decimal number that starts at text[start] and returns
// where it ends, which is start if there is none. The value has the bits that
// strconv.ParseFloat gives, and so is infinite on overflow.
func scanNumber(text []byte, start int) (value float64, end int) {
	const (
		maxDigits         = 19 // More could wrap a uint64.
		maxExponentDigits = 4
	)
	negative, first := scanSign(text, start)
	mantissa, end := scanDigits(text, first, 0)
	digits, exponent := end-first, 0
	if end < len(text) && text[end] == '.' {
		fraction := end + 1
		mantissa, end = scanDigits(text, fraction, mantissa)
		digits, exponent = digits+end-fraction, fraction-end
	}
	if digits == 0 {
		return 0, start
	}
	exact := digits <= maxDigits && mantissa <= 1<<53
	if end < len(text) && (text[end] == 'e' || text[end] == 'E') {
		shrinks, from := scanSign(text, end+1)
		if power, to := scanDigits(text, from, 0); to > from {
			end, exact = to, exact && to-from <= maxExponentDigits
			if shrinks {
				power = -power
			}
			exponent += int(power)
		}
	}
	// One operation on two exact operands rounds correctly.
	switch {
	case exact && exponent == 0:
		value = float64(int64(mantissa))
	case exact && exponent < 0 && -exponent < len(exactPowers):
		value = float64(int64(mantissa)) / exactPowers[-exponent]
	case exact && exponent > 0 && exponent < len(exactPowers):
		value = float64(int64(mantissa)) * exactPowers[exponent]
	default:
		// The syntax is already checked, and overflow shows in the value.
		value, _ = strconv.ParseFloat(string(text[first:end]), 64)
	}
	if negative {
		value = -value
	}
	return value, end
}

// parseNumber reads a token that must be one finite decimal number.
func parseNumber(token []byte) (float64, error) {
	value, end := scanNumber(token, 0)
	if end == 0 || end < len(token) {
		_, first := scanSign(token, 0)
		switch strings.ToLower(string(token[first:])) {
		case "nan", "inf", "infinity":
			return 0, errNotFinite
		}
		return 0, errNotNumber
	}
	if math.IsInf(value, 0) {
		return 0, errOverflow
	}
	return value, nil
}

// isDigits tells whether token is one or more digits.
func isDigits(token []byte) bool {
	_, end := scanDigits(token, 0, 0)
	return end > 0 && end == len(token)
}

// isInteger tells whether token is digits, with or without a sign.
func isInteger(token []byte) bool {
	_, first := scanSign(token, 0)
	return isDigits(token[first:])
}
