//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

func ownerOf(info fs.FileInfo) (user, group int) {
	if status, ok := info.Sys().(*syscall.Stat_t); ok {
		return int(status.Uid), int(status.Gid)
	}
	return -1, -1
}

// keepOwner goes as far as it may: only root can give a file away, but anyone
// can hand it to a group of their own.
func keepOwner(file *os.File, old fs.FileInfo) {
	if user, group := ownerOf(old); file.Chown(user, group) != nil {
		_ = file.Chown(-1, group)
	}
}

// checkSticky applies the rule of folders like /tmp to the user who would replace old.
func checkSticky(dir, old fs.FileInfo, user int) error {
	dirOwner, _ := ownerOf(dir)
	owner, _ := ownerOf(old)
	if dir.Mode()&fs.ModeSticky == 0 || user == 0 || user == dirOwner || user == owner {
		return nil
	}
	return errors.New("the file is another user's, and its folder lets only the owner replace it")
}

// syncDir makes a rename outlast a power cut. Some folders may be written but not
// opened, and some file systems cannot sync one; neither is a failure to write.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = dir.Sync()
		_ = dir.Close()
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}
