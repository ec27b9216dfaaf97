package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const rankMark = "{rank}"

func pathFor(pattern string, rank int) string {
	return strings.ReplaceAll(pattern, rankMark, strconv.Itoa(rank))
}

// checkAllRead looks for a file that is named like the parts, and that no rank reads.
// Zeros before the mark are padding, so part-00010 is named like part-0000{rank}.
func checkAllRead(pattern string, ranks int) error {
	pattern = filepath.Clean(pattern)
	isRead := map[string]bool{}
	for rank := range ranks {
		isRead[pathFor(pattern, rank)] = true
	}
	found, err := namedLike(pattern)
	for _, path := range found {
		if !isRead[path] {
			return fmt.Errorf("%s would be left out, as the ranks read %s to %s; number the files so, and start one rank for each",
				path, pathFor(pattern, 0), pathFor(pattern, ranks-1))
		}
	}
	return err
}

// namedLike lists the paths that have any number for each mark. It goes by bytes, as
// names need not be UTF-8.
func namedLike(pattern string) (paths []string, err error) {
	if !strings.Contains(pattern, rankMark) {
		return []string{pattern}, nil
	}
	parent, name := filepath.Split(pattern)
	folders, err := namedLike(filepath.Clean(parent))
	for _, folder := range folders {
		if !strings.Contains(name, rankMark) {
			if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
				paths = append(paths, filepath.Join(folder, name))
			}
			continue
		}
		entries, listErr := os.ReadDir(folder)
		if os.IsPermission(listErr) {
			return nil, fmt.Errorf("cannot make sure that no part is left out: %w", listErr)
		}
		for _, entry := range entries {
			if hasNumbersFor(entry.Name(), strings.Split(name, rankMark)) {
				paths = append(paths, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return paths, err
}

// hasNumbersFor reports whether name is the pieces with a number between each two.
func hasNumbersFor(name string, pieces []string) bool {
	if len(pieces) == 1 {
		return name == pieces[0]
	}
	rest, ok := strings.CutPrefix(name, strings.TrimRight(pieces[0], "0"))
	for i := 0; ok && i < len(rest) && '0' <= rest[i] && rest[i] <= '9'; i++ {
		if hasNumbersFor(rest[i+1:], pieces[1:]) {
			return true
		}
	}
	return false
}
