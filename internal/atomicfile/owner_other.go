//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

func keepOwner(*os.File, fs.FileInfo) {}

func checkSticky(_, _ fs.FileInfo, _ int) error { return nil }

func syncDir(string) error { return nil }
