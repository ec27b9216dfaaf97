package main

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/internal/lazy"
)

var spacedUnit = lazy.Regexp(` (\pL+)$`)

func parseLatency(text string) (time.Duration, error) {
	latency, err := time.ParseDuration(spacedUnit().ReplaceAllString(text, "$1"))
	if err != nil || latency < 0 {
		return 0, exit.Usagef("--latency is %q; it must be a time with its unit, such as 50ms, 200us or 1.5s, and not negative", text)
	}
	return latency, nil
}

// bandwidthPattern captures the number, the prefix, its binary mark, the unit and "a second".
var bandwidthPattern = lazy.Regexp(`(?i)^([0-9.]+(?:e[+-]?[0-9]+)?) ?(?:([kmgt])(i?))?(bits?|bytes?|b)(/s|ps)?$`)

// parseBandwidth returns bytes a second.
func parseBandwidth(text string) (float64, error) {
	const examples = "such as 100Mbit, 100Mbps or 12.5MB/s"
	parts := bandwidthPattern().FindStringSubmatch(text)
	if parts == nil {
		return 0, exit.Usagef("--bandwidth is %q; it must be a number with a unit of bits or bytes, %s", text, examples)
	}
	prefix, unit, perSecond := parts[2], parts[4], parts[5]
	// Only its case tells b from B, and that means nothing in "mbps", "MBPS" or a bare "Mb".
	isCasual := strings.ContainsAny(prefix, "mgt") || perSecond != strings.ToLower(perSecond) || (unit == "b" && perSecond == "")
	if len(unit) == 1 && isCasual {
		return 0, exit.Usagef("--bandwidth %q could be bits or bytes; write a unit %s", text, examples)
	}
	value, err := strconv.ParseFloat(parts[1], 64)
	if base := 1000.0; prefix != "" {
		if parts[3] != "" {
			base = 1024
		}
		value *= math.Pow(base, float64(1+strings.Index("kmgt", strings.ToLower(prefix))))
	}
	if unit == "b" || strings.HasPrefix(strings.ToLower(unit), "bit") {
		value /= 8
	}
	if err != nil || value <= 0 || math.IsInf(value, 1) {
		return 0, exit.Usagef("--bandwidth is %q; it must be finite and positive", text)
	}
	return value, nil
}
