package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/atomicfile"
)

// maxBytes is several times the larger file, and ends a reply that would not.
const maxBytes = 32 << 20

type dataSet struct{ name, digest string }

// digestOf hashes the labels and entries, since copies of one data set differ in
// blanks, line ends and the spelling of numbers.
func digestOf(data *dataset.Data) string {
	hash := sha256.New()
	for i, label := range data.Y {
		fmt.Fprint(hash, label)
		columns, values := data.X.Row(i)
		for k, column := range columns {
			fmt.Fprintf(hash, " %d:%v", column, values[k])
		}
		fmt.Fprintln(hash)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

func (s dataSet) verify(content []byte) error {
	data, err := dataset.Read(bytes.NewReader(content), s.name, dataset.Options{})
	if err != nil {
		return err
	}
	if got := digestOf(data); got != s.digest {
		return fmt.Errorf("its %d rows are not those of %s: their digest is %s, not %s", len(data.Y), s.name, got, s.digest)
	}
	return nil
}

func fetchAll(ctx context.Context, sets []dataSet, from, dir string, log io.Writer) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, s := range sets {
		path := filepath.Join(dir, s.name)
		if content, err := os.ReadFile(path); err == nil && s.verify(content) == nil {
			fmt.Fprintln(log, path, "is already there")
			continue
		}
		address, err := url.JoinPath(from, s.name)
		if err != nil {
			return err
		}
		fmt.Fprintln(log, "downloading", address)
		if err := s.fetch(ctx, address, path); err != nil {
			return fmt.Errorf("%s was not written: %w", path, err)
		}
		fmt.Fprintln(log, path, "is verified")
	}
	return nil
}

func (s dataSet) fetch(ctx context.Context, address, path string) error {
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	content, err := download(ctx, address)
	if err != nil {
		return err
	}
	if err := s.verify(content); err != nil {
		return fmt.Errorf("the download is wrong: %w", err)
	}
	if _, err := file.Write(content); err != nil {
		return err
	}
	return file.Commit()
}

func download(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close() //nolint:errcheck // Nothing was written.
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answered %s", response.Status)
	}
	content, err := io.ReadAll(io.LimitReader(response.Body, maxBytes+1))
	if len(content) > maxBytes {
		return nil, fmt.Errorf("the reply is over %d MiB", maxBytes>>20)
	}
	return content, err
}
