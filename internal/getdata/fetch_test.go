package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
)

const rows = "+1 1:1 3:1 \n-1 2:1 \n-1 \n"

func tinySet(t *testing.T) []dataSet {
	data, err := dataset.Read(strings.NewReader(rows), "tiny", dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return []dataSet{{"tiny", digestOf(data)}}
}

// serve returns the address of a folder on the loopback interface.
func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(http.StripPrefix("/binary/", handler))
	t.Cleanup(server.Close)
	return server.URL + "/binary/"
}

func replying(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, text) }
}

func wantOnly(t *testing.T, dir, content string) {
	t.Helper()
	got, err := os.ReadFile(filepath.Join(dir, "tiny"))
	if entries, _ := os.ReadDir(dir); err != nil || string(got) != content || len(entries) != 1 {
		t.Errorf("the folder has %v, and the file %q (%v); want only %q", entries, got, err, content)
	}
}

func dirWith(t *testing.T, content string) string {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "tiny"), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAGoodFileIsFetchedOnce(t *testing.T) {
	var requests atomic.Int32
	from := serve(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		replying(rows)(w, r)
	})
	dir := filepath.Join(t.TempDir(), "new")
	for range 2 {
		if err := fetchAll(t.Context(), tinySet(t), from, dir, io.Discard); err != nil {
			t.Fatal(err)
		}
		wantOnly(t, dir, rows)
	}
	if n := requests.Load(); n != 1 {
		t.Errorf("%d requests, want 1", n)
	}
}

func TestAnotherSpellingReplacesADamagedFile(t *testing.T) {
	const respelled = "1  1:1.0 3:1\r\n-1 2:1\r\n-1"
	dir := dirWith(t, rows[:12])
	if err := fetchAll(t.Context(), tinySet(t), serve(t, replying(respelled)), dir, io.Discard); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, dir, respelled)
}

func TestABadDownloadChangesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		handler http.HandlerFunc
		cause   string
	}{
		"missing":       {http.NotFound, "404"},
		"a web page":    {replying("<html>\n<p>Moved</p>\n</html>\n"), "the download is wrong"},
		"another label": {replying(strings.Replace(rows, "+1", "-1", 1)), "digest"},
		"another index": {replying(strings.Replace(rows, "3:", "2:", 1)), "digest"},
		"another value": {replying(strings.Replace(rows, "3:1", "3:2", 1)), "digest"},
		"a row short":   {replying(strings.TrimSuffix(rows, "-1 \n")), "its 2 rows"},
		"too long":      {replying(strings.Repeat(" ", maxBytes+1)), "over 32 MiB"},
		"cut off": {func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Length", "1000")
			replying(rows)(w, r)
		}, "unexpected EOF"},
	} {
		dir := dirWith(t, "old")
		err := fetchAll(t.Context(), tinySet(t), serve(t, c.handler), dir, io.Discard)
		if err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: the error is %v, want one that says %q", name, err, c.cause)
		}
		wantOnly(t, dir, "old")
	}
}

func TestCancellingChangesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	from, dir := serve(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	}), dirWith(t, "old")
	if err := fetchAll(ctx, tinySet(t), from, dir, io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	wantOnly(t, dir, "old")
}

func TestThePapersSetsPass(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	files := http.FileServer(http.Dir(filepath.Dir(testenv.PublicData(t, "w8a"))))
	var log strings.Builder
	err := fetchAll(t.Context(), paperSets, serve(t, files.ServeHTTP), t.TempDir(), &log)
	if err != nil || strings.Count(log.String(), "is verified") != 2 {
		t.Errorf("%v after:\n%s", err, &log)
	}
}
