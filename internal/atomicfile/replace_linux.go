package atomicfile

import (
	"errors"

	"golang.org/x/sys/unix"
)

// checkAttributes finds what forbids a rename onto target whatever the permissions.
func checkAttributes(dir, target string) error {
	switch {
	case hasAttribute(dir, unix.STATX_ATTR_APPEND):
		return errors.New("its folder is append-only")
	case hasAttribute(target, unix.STATX_ATTR_MOUNT_ROOT):
		return errors.New("the file is a mount point, so it cannot be replaced; mount its folder instead")
	}
	return nil
}

func hasAttribute(path string, attribute uint64) bool {
	var status unix.Statx_t
	return unix.Statx(unix.AT_FDCWD, path, 0, 0, &status) == nil && status.Attributes&attribute != 0
}
