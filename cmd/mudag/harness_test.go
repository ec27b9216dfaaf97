package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

// outcome is what a command line left behind.
type outcome struct {
	code           int
	stdout, stderr string
}

func mudag(t *testing.T, args ...string) outcome {
	t.Helper()
	return mudagWith(t.Context(), strings.NewReader(""), args...)
}

func mudagWith(ctx context.Context, stdin io.Reader, args ...string) outcome {
	var stdout, stderr strings.Builder
	code := run(ctx, args, stdin, &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

func (o outcome) wantCode(t *testing.T, code int) outcome {
	t.Helper()
	if o.code != code {
		t.Fatalf("exit code %d, want %d\nstdout: %s\nstderr: %s", o.code, code, o.stdout, o.stderr)
	}
	return o
}

// wantError expects a run that never started, and a message with all the parts.
func (o outcome) wantError(t *testing.T, code int, parts ...string) {
	t.Helper()
	o.wantCode(t, code)
	if o.stdout != "" || !strings.HasPrefix(o.stderr, "mudag: ") {
		t.Errorf("stdout is %q and stderr %q", o.stdout, o.stderr)
	}
	wantParts(t, o.stderr, parts...)
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// decode fails unless text is exactly one JSON value.
func decode[Value any](t *testing.T, text string) (value Value) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return value
}

func solveJSON(t *testing.T, code int, args ...string) report.Solve {
	t.Helper()
	return decode[report.Solve](t, mudag(t, append([]string{"solve", "--json"}, args...)...).wantCode(t, code).stdout)
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// noisyRows is LIBSVM text with 3 features, of which the last is irrelevant.
func noisyRows(rows int) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for range rows {
		a, b, c := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		label := -1
		if a-b+2*random.NormFloat64() > 0 {
			label = 1
		}
		fmt.Fprintf(&text, "%d 1:%.4f 2:%.4f 3:%.4f\n", label, a, b, c)
	}
	return text.String()
}

func dataFile(t *testing.T, rows int) string {
	t.Helper()
	return writeFile(t, "rows.svm", noisyRows(rows))
}
