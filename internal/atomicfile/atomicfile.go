// Package atomicfile writes files that are never seen half written.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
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
// permissions and, as far as the system allows, its owner. The caller must call Commit or Discard.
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
	if err := checkReplaceable(target, old); err != nil {
		return err
	}
	mode := fs.FileMode(0o666)
	if exists {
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
		keepOwner(f.file, old)
	}
	return nil
}

// checkReplaceable finds what would stop the rename, which comes after all the work.
func checkReplaceable(target string, old fs.FileInfo) error {
	dir := filepath.Dir(target)
	if err := checkAttributes(dir, target); err != nil || old == nil {
		return err
	}
	// A rename would replace a write-protected file without complaint.
	file, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_ = file.Close()
	dirInfo, err := os.Stat(dir)
	if err != nil {
		return err
	}
	return checkSticky(dirInfo, old, os.Geteuid())
}

// Write adds p to the file. It is not buffered.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.describe(err)
}

// Commit closes the file and gives it its name. If it fails, whatever had that
// name is untouched or, if only the folder could not be synced, replaced whole.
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
	if f.closed = err == nil; f.closed && f.target != "" {
		err = syncDir(filepath.Dir(f.target))
	}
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
