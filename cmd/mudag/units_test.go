package main

import (
	"strings"
	"testing"
	"time"
)

func TestBandwidthsAreReadAsWritten(t *testing.T) {
	for text, want := range map[string]float64{
		"100Mbit": 12.5e6, "100mbit": 12.5e6, "100 Mbit/s": 12.5e6, "100Mbps": 12.5e6, "1Gb/s": 125e6, "56kbps": 7000, "8bit": 1, "1e3bps": 125,
		"1GB/s": 1e9, "12.5MB": 12.5e6, "2MBps": 2e6, "3kB/s": 3000, "1MiB/s": 1 << 20, "1Kibit": 128, "5 bytes/s": 5, "2mbyte": 2e6,
	} {
		if got, err := parseBandwidth(text); err != nil || got != want {
			t.Errorf("%s is %v bytes a second, want %v: %v", text, got, want, err)
		}
	}
	for cause, texts := range map[string][]string{
		"could be bits or bytes":  {"100mbps", "100MBPS", "100Mb", "1gb/s", "100mB/s"},
		"a unit of bits or bytes": {"100", "100M", "1G/s", "fast", "-1Mbit", "1Mbit/h", "1,5Mbit", "NaNbit"},
		"finite and positive":     {"0Mbit", "1e999bit", "1e308TB", "1.2.3Mbit"},
	} {
		for _, text := range texts {
			if _, err := parseBandwidth(text); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%s gives %v, want %q", text, err, cause)
			}
		}
	}
}

func TestLatenciesNeedAUnit(t *testing.T) {
	for text, want := range map[string]time.Duration{"50ms": 50 * time.Millisecond, "0.2 s": time.Second / 5, "30µs": 30 * time.Microsecond, "0": 0} {
		if got, err := parseLatency(text); err != nil || got != want {
			t.Errorf("%s is %v: %v", text, got, err)
		}
	}
	for _, text := range []string{"50", "-1ms", "5 0ms", "fast"} {
		if got, err := parseLatency(text); err == nil {
			t.Errorf("%s is taken for %v", text, got)
		}
	}
}
