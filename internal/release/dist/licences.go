package main

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

const licenceFolder = "licenses"

// licenceName matches files and folders, such as gonum's THIRD_PARTY_LICENSES.
var licenceName = regexp.MustCompile(`(?i)licen[cs]e|^(copying|notice|patents|authors)`)

// credits holds the words that a module's licence wants beside a binary.
var credits = map[string]string{
	"github.com/golang/freetype": "used under the FreeType License; this software is based in part on the work of the FreeType Team",
}

// licences collects the terms of all that is linked into the command, and an index of it.
func (p platform) licences() (contents, error) {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Version}}\t{{.Dir}}\t{{$.ImportPath}}\n{{end}}{{end}}"
	packages, err := p.goTool("list", "-deps", "-f", format, command)
	if err != nil {
		return nil, err
	}
	files, index := contents{}, map[string]bool{}
	for line := range strings.Lines(packages) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		module, version, dir, importPath := fields[0], fields[1], fields[2], fields[3]
		if err := files.addLicences(module, os.DirFS(dir), path.Join(".", strings.TrimPrefix(importPath, module))); err != nil {
			return nil, err
		}
		entry := module + " " + version
		if credit, wanted := credits[module]; wanted {
			entry += " (" + credit + ")"
		}
		index[entry+"\n"] = true
	}
	text := "The command holds Go's runtime and standard library, and these modules.\nTheir terms are in the folders here.\n\n"
	files[licenceFolder+"/README"] = file{[]byte(text + strings.Join(slices.Sorted(maps.Keys(index)), "")), 0o644}

	// Packaged toolchains often lack Go's LICENSE, and its x modules have the same one.
	goLicence, found := files[licenceFolder+"/golang.org/x/sys/LICENSE"]
	if !found {
		return nil, fmt.Errorf("no copy of Go's licence among %d modules", len(index))
	}
	files[licenceFolder+"/go/LICENSE"] = goLicence
	return files, nil
}

// addLicences looks from a package's folder up to its module's top, since code
// that a module borrowed has its terms beside it.
func (c contents) addLicences(module string, tree fs.FS, dir string) error {
	for found := false; ; dir = path.Dir(dir) {
		entries, err := fs.ReadDir(tree, dir)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			name := path.Join(dir, entry.Name())
			if !licenceName.MatchString(entry.Name()) || path.Ext(name) == ".go" {
				continue
			}
			found = found || !slices.Contains([]string{"AUTHORS", "PATENTS"}, entry.Name())
			if err := c.add(path.Join(licenceFolder, module, name), tree, name); err != nil {
				return err
			}
		}
		if dir == "." && !found {
			return fmt.Errorf("%s has no licence", module)
		}
		if dir == "." {
			return nil
		}
	}
}
