package sites

import (
	"errors"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/mudag-go/mudag/internal/ranks/mesh"
)

// value is a string in the sites file. Its line is 0 if it is absent.
type value struct {
	text string
	line int
}

type siteEntry struct {
	line               int
	name, address, key value
}

// document is a sites file as written. It is read from the syntax tree, since only that has the lines of values.
type document struct {
	parser   unstable.Parser
	newlines []int
	sites    []siteEntry
	links    [][2]value
}

func parseDocument(text []byte) (*document, error) {
	// The decoder finds what the parser alone does not, such as a key that is given twice.
	if err := toml.Unmarshal(text, new(struct{})); err != nil {
		line := 0
		if located, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ = located.Position()
		}
		return nil, faultAt(line, "%s", mesh.Plain(strings.TrimPrefix(err.Error(), "toml: ")))
	}
	d := new(document)
	for offset, b := range text {
		if b == '\n' {
			d.newlines = append(d.newlines, offset)
		}
	}
	d.parser.Reset(text)
	for isInSite := false; d.parser.NextExpression(); {
		e := d.parser.Expression()
		var err error
		switch key := d.key(e); {
		case e.Kind == unstable.ArrayTable && key.text == "site":
			d.sites, isInSite = append(d.sites, siteEntry{line: key.line}), true
		case e.Kind != unstable.KeyValue:
			err = faultAt(key.line, "unknown table %q; each site begins with [[site]]", key.text)
		case isInSite:
			err = d.readField(e)
		case key.text == "links":
			err = d.readLinks(e.Value(), key.line)
		case key.text == "site":
			err = d.readInlineSites(e.Value(), key.line)
		default:
			err = faultAt(key.line, "unknown key %q; the file has links, and then each site under [[site]]", key.text)
		}
		if err != nil {
			return nil, err
		}
	}
	return d, d.parser.Error()
}

func (d *document) value(n *unstable.Node) value {
	before, _ := slices.BinarySearch(d.newlines, int(n.Raw.Offset))
	return value{string(n.Data), before + 1}
}

func (d *document) key(n *unstable.Node) (key value) {
	var parts []string
	for it := n.Key(); it.Next(); {
		key = d.value(it.Node())
		parts = append(parts, key.text)
	}
	return value{strings.Join(parts, "."), key.line}
}

// readField adds to the last site.
func (d *document) readField(n *unstable.Node) error {
	site, key := &d.sites[len(d.sites)-1], d.key(n)
	field := map[string]*value{"name": &site.name, "address": &site.address, "key": &site.key}[key.text]
	switch {
	case key.text == "links":
		return faultAt(key.line, "links must come before the first [[site]]")
	case field == nil:
		return faultAt(key.line, "unknown key %q; a site has a name, a key and perhaps an address", key.text)
	case n.Value().Kind != unstable.String:
		return faultAt(key.line, "the %s must be text in quotes", key.text)
	}
	*field = d.value(n.Value())
	return nil
}

func (d *document) readInlineSites(list *unstable.Node, line int) error {
	misshapen := faultAt(line, "each site begins with [[site]]")
	if list.Kind != unstable.Array {
		return misshapen
	}
	for sites := list.Children(); sites.Next(); {
		if sites.Node().Kind != unstable.InlineTable {
			return misshapen
		}
		d.sites = append(d.sites, siteEntry{line: d.value(sites.Node()).line})
		for fields := sites.Node().Children(); fields.Next(); {
			if err := d.readField(fields.Node()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *document) readLinks(list *unstable.Node, line int) error {
	const shape = `links must be pairs of names, as in [["west", "middle"], ["middle", "east"]]`
	if list.Kind != unstable.Array {
		return faultAt(line, shape)
	}
	for links := list.Children(); links.Next(); {
		var ends []value
		for names := links.Node().Children(); names.Next(); {
			if names.Node().Kind != unstable.String {
				return faultAt(line, shape)
			}
			ends = append(ends, d.value(names.Node()))
			line = ends[0].line
		}
		if len(ends) != 2 {
			return faultAt(line, shape)
		}
		d.links = append(d.links, [2]value(ends))
	}
	return nil
}
