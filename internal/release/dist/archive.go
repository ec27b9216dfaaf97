package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

// stamp dates every file, so that the same source gives the same checksums.
var stamp = time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)

type file struct {
	data []byte
	mode fs.FileMode
}

// contents holds an archive's files by their slash-separated paths.
type contents map[string]file

// add copies the file or folder at source, under the name target.
func (c contents) add(target string, from fs.FS, source string) error {
	return fs.WalkDir(from, source, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(from, name)
		c[target+strings.TrimPrefix(name, source)] = file{data, 0o644}
		return err
	})
}

func (c contents) tarGzip(folder string) ([]byte, error) {
	var buffer bytes.Buffer
	compressor := gzip.NewWriter(&buffer)
	archive := tar.NewWriter(compressor)
	for _, name := range slices.Sorted(maps.Keys(c)) {
		f := c[name]
		header := tar.Header{Name: path.Join(folder, name), Mode: int64(f.mode), Size: int64(len(f.data)), ModTime: stamp}
		if err := archive.WriteHeader(&header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), compressor.Close())
	return buffer.Bytes(), err
}

func (c contents) zip(folder string) ([]byte, error) {
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	for _, name := range slices.Sorted(maps.Keys(c)) {
		header := zip.FileHeader{Name: path.Join(folder, name), Method: zip.Deflate, Modified: stamp}
		header.SetMode(c[name].mode)
		w, err := archive.CreateHeader(&header)
		if err != nil {
			return nil, err
		}
		if _, err := w.Write(c[name].data); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return buffer.Bytes(), err
}
