package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
)

// IsSame reports whether two paths lead to one file, which need not exist yet.
func IsSame(a, b string) bool {
	if filepath.Clean(a) == filepath.Clean(b) || isSameExisting(a, b) {
		return true
	}
	a, errA := followLinks(a)
	b, errB := followLinks(b)
	return errA == nil && errB == nil && filepath.Base(a) == filepath.Base(b) && isSameExisting(filepath.Dir(a), filepath.Dir(b))
}

func isSameExisting(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// IsDirect reports whether Create would write to path directly, and replace nothing.
func IsDirect(path string) bool {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return true
	}
	target, err := followLinks(path)
	return err == nil && isDescriptor(target)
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
