// Package decimal reads the numbers in text, and the marks for missing ones.
package decimal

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
	ErrNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not finite")
	errOverflow  = errors.New("overflows a 64-bit float")
)

// IsDigit tells whether c is 0 to 9.
func IsDigit(c byte) bool { return c-'0' <= 9 }

// ScanDigits appends the digits from text[at] on to number, which may wrap.
func ScanDigits(text []byte, at int, number uint64) (uint64, int) {
	for ; uint(at) < uint(len(text)) && IsDigit(text[at]); at++ {
		number = number*10 + uint64(text[at]-'0')
	}
	return number, at
}

// ScanSign steps over a sign at text[at], if there is one.
func ScanSign(text []byte, at int) (negative bool, end int) {
	if at < len(text) && (text[at] == '-' || text[at] == '+') {
		return text[at] == '-', at + 1
	}
	return false, at
}

// Scan reads the decimal number that starts at text[start] and returns
// where it ends, which is start if there is none. The value has the bits that
// strconv.ParseFloat gives, and so is infinite on overflow.
//
// Fortran's exponent D counts after a point or before a sign, as in 1.0D0 and 1D+00.
// Without either, 1D2 is more likely a code.
func Scan(text []byte, start int) (value float64, end int) {
	const (
		maxDigits         = 19 // More could wrap a uint64.
		maxExponentDigits = 4
		lowerCase         = 'a' - 'A'
	)
	negative, first := ScanSign(text, start)
	mantissa, end := ScanDigits(text, first, 0)
	digits, exponent := end-first, 0
	if end < len(text) && text[end] == '.' {
		fraction := end + 1
		mantissa, end = ScanDigits(text, fraction, mantissa)
		digits, exponent = digits+end-fraction, fraction-end
	}
	if digits == 0 {
		return 0, start
	}
	exact := digits <= maxDigits && mantissa <= 1<<53
	mark, isFortran := end, false
	if end < len(text) && text[end]|lowerCase-'d' <= 'e'-'d' {
		isFortran = text[end]|lowerCase == 'd'
		shrinks, from := ScanSign(text, end+1)
		if power, to := ScanDigits(text, from, 0); to > from && (!isFortran || from > mark+1 || mark-first > digits) {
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
	case isFortran && end > mark:
		value, _ = strconv.ParseFloat(string(text[first:mark])+"e"+string(text[mark+1:end]), 64)
	default:
		// The syntax is already checked, and overflow shows in the value.
		value, _ = strconv.ParseFloat(string(text[first:end]), 64)
	}
	if negative {
		value = -value
	}
	return value, end
}

// Parse reads a token that must be one finite decimal number.
func Parse(token []byte) (float64, error) {
	value, end := Scan(token, 0)
	if end == 0 || end < len(token) {
		_, first := ScanSign(token, 0)
		switch strings.ToLower(string(token[first:])) {
		case "nan", "inf", "infinity":
			return 0, errNotFinite
		}
		return 0, ErrNotNumber
	}
	if math.IsInf(value, 0) {
		return 0, errOverflow
	}
	return value, nil
}

// IsDigits tells whether token is one or more digits.
func IsDigits(token []byte) bool {
	_, end := ScanDigits(token, 0, 0)
	return end > 0 && end == len(token)
}

// IsInteger tells whether token is digits, with or without a sign.
func IsInteger(token []byte) bool {
	_, first := ScanSign(token, 0)
	return IsDigits(token[first:])
}
