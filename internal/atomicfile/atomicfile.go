// Package atomicfile writes files that are never seen half written.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// File is output that appears under its name only on Commit. Pipes, devices and
// inherited descriptors cannot be replaced, so they are written directly.
type File struct {
	file *os.File
	// name is the path as the caller spelled it.
	name string
	// target is what file replaces; it is empty if file is written directly.
	target string
	// temporary is file's name before that. An unnamed file gets it once it is whole.
	temporary         string
	isUnnamed, closed bool
}

// Create opens path for writing, and fails now if Commit could be expected to.
// A symbolic link is followed and stays a link, and a file that exists keeps its
// permissions. The caller must call Commit or Discard.
func Create(path string) (*File, error) {
	f := &File{name: path}
	if err := f.open(); err != nil {
		return nil, f.describe(err)
	}
	return f, nil
}

func (f *File) open() error {
	old, err := os.Stat(f.name)
	exists := err == nil
	if !exists && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if exists && !old.Mode().IsRegular() {
		f.file, err = os.OpenFile(f.name, os.O_WRONLY, 0)
		return err
	}
	target, err := followLinks(f.name)
	if err != nil {
		return err
	}
	if isDescriptor(target) {
		f.file, err = os.OpenFile(f.name, os.O_WRONLY|os.O_APPEND, 0)
		return err
	}
	mode := fs.FileMode(0o666)
	if exists {
		// A rename would replace a write-protected file without complaint.
		if err := checkWritable(target); err != nil {
			return err
		}
		mode = old.Mode().Perm()
	}
	// os.CreateTemp would ignore the umask and make the file private.
	f.temporary = filepath.Join(filepath.Dir(target), fmt.Sprintf(".mudag-%016x.tmp", rand.Uint64()))
	f.file = openUnnamed(filepath.Dir(target), mode)
	if f.isUnnamed = f.file != nil; !f.isUnnamed {
		if f.file, err = os.OpenFile(f.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
			return err
		}
	}
	f.target = target
	if exists {
		_ = f.file.Chmod(mode) // undoes the umask, where the file system has modes at all
	}
	return nil
}

// followLinks is like filepath.EvalSymlinks, but the last name need not exist,
// and it stops at an inherited descriptor.
func followLinks(path string) (string, error) {
	const maxLinks = 255
	for range maxLinks {
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, base)
		link, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			return path, nil
		}
		if path = link; !filepath.IsAbs(link) {
			// Join would cancel a ".." against a name that may itself be a link.
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", errors.New("too many symbolic links")
}

func isDescriptor(path string) bool {
	return strings.HasPrefix(path, "/proc/") || strings.HasPrefix(path, "/dev/fd/")
}

func checkWritable(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// Write adds p to the file. It is not buffered.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.describe(err)
}

// Commit closes the file and gives it its name. If it fails, whatever had that
// name is untouched.
func (f *File) Commit() error {
	defer f.Discard()
	if f.target != "" {
		err := f.file.Sync()
		if err == nil && f.isUnnamed {
			err = giveName(f.file, f.temporary)
		}
		if err != nil {
			return f.describe(err)
		}
	}
	err := f.file.Close()
	if err == nil && f.target != "" {
		err = os.Rename(f.temporary, f.target)
	}
	f.closed = err == nil
	return f.describe(err)
}

// Discard drops what was written. After Commit it does nothing, so it can be deferred.
func (f *File) Discard() {
	if f.closed {
		return
	}
	f.closed = true
	_ = f.file.Close()
	if f.target != "" {
		_ = os.Remove(f.temporary)
	}
}

// describe names the caller's path in place of the temporary one.
func (f *File) describe(err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}
