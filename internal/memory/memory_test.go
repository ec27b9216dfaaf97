package memory

import (
	"strings"
	"testing"
)

func TestCheckState(t *testing.T) {
	if err := CheckState(100, 20_000); err != nil {
		t.Errorf("a job of 100 MB was refused: %v", err)
	}
	if err := CheckState(1_000_000, 1<<28); err == nil || !strings.Contains(err.Error(), "1000000 agents and 268435456 features needs about") {
		t.Errorf("a job of petabytes gave %v", err)
	}
}
