package simd

import (
	"os"
	"testing"
)

func TestLimitLowersAndNeverRaises(t *testing.T) {
	haswell := []*Set{{Tier: "portable"}, {Tier: "avx2"}}
	for limit, want := range map[string]string{
		"": "avx2", "portable": "portable", "neon": "portable", "AVX2": "avx2", "avx512": "avx2",
	} {
		if got, err := choose(haswell, limit); err != nil || got.Tier != want {
			t.Errorf("limit %q gave %s, %v; want %s", limit, got.Tier, err, want)
		}
	}
	if _, err := choose(haswell, "sse9"); err == nil {
		t.Error("an unknown tier was accepted")
	}
}

// CI names the tier of each emulated CPU, so that a wrong detection cannot
// quietly skip the assembly.
func TestDetectedTier(t *testing.T) {
	want := os.Getenv("MUDAG_EXPECT_TIER")
	if want == "" {
		t.Skip("MUDAG_EXPECT_TIER is not set")
	}
	if Active.Tier != want {
		t.Errorf("tier is %s, want %s", Active.Tier, want)
	}
}
