package sites

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mudag-go/mudag/internal/ranks/mesh"
)

const maxFileSize = 8 << 20

// fault is an error in the sites file, at a line unless that is 0.
type fault struct {
	line  int
	cause string
}

func (f fault) Error() string { return f.cause }

func faultAt(line int, format string, args ...any) error {
	return fault{line, fmt.Sprintf(format, args...)}
}

// readPlan reads and checks a sites file, and ranks its sites.
func readPlan(path string) (mesh.Plan, error) {
	text, _, err := readSmall(path, maxFileSize)
	if err != nil {
		return mesh.Plan{}, err
	}
	plan, err := parsePlan(text)
	if f, ok := errors.AsType[fault](err); ok && f.line > 0 {
		path += ":" + strconv.Itoa(f.line)
	}
	if err != nil {
		return mesh.Plan{}, fmt.Errorf("%s: %w", path, err)
	}
	return plan, nil
}

func parsePlan(text string) (plan mesh.Plan, err error) {
	switch {
	case len(text) > maxFileSize:
		return plan, errors.New("it is too large for a sites file")
	case strings.HasPrefix(text, keySignature):
		return plan, errors.New("it is a private key, not a sites file")
	case strings.HasPrefix(text, "\xff\xfe") || strings.HasPrefix(text, "\xfe\xff"):
		return plan, errors.New("it is UTF-16; save it as UTF-8")
	}
	doc, err := parseDocument([]byte(text))
	if err != nil {
		return plan, err
	}
	if n := len(doc.sites); n < 2 || n > mesh.MaxSites {
		return plan, fmt.Errorf("a run needs 2 to %d sites, each under [[site]], but it lists %d", mesh.MaxSites, n)
	}
	for _, entry := range doc.sites {
		site, err := entry.check(plan)
		if err != nil {
			return plan, err
		}
		plan.Sites = append(plan.Sites, site)
	}
	for _, ends := range doc.links {
		link, err := checkLink(plan, ends)
		if err != nil {
			return plan, err
		}
		plan.Links = append(plan.Links, link)
	}
	if far := slices.Index(plan.Hops(0), -1); far >= 0 {
		return plan, faultAt(doc.sites[far].line, "no chain of links joins site %q to site %q", plan.Sites[far].Name, plan.Sites[0].Name)
	}
	return plan.Ranked(), nil
}

func named(plan mesh.Plan, name string) int {
	return slices.IndexFunc(plan.Sites, func(s mesh.Site) bool { return s.Name == name })
}

// check holds a site against the rules and the sites before it.
func (e siteEntry) check(earlier mesh.Plan) (mesh.Site, error) {
	name := e.name.text
	key, isKey := mesh.ParseKey(strings.TrimSpace(e.key.text))
	site := mesh.Site{Name: name, Address: e.address.text, Key: key}
	switch {
	case name == "":
		return site, faultAt(max(e.line, e.name.line), "a site has no name")
	case len(name) > mesh.MaxName:
		return site, faultAt(e.name.line, "a name has at most %d bytes, but this one has %d", mesh.MaxName, len(name))
	case !isPlainName(name):
		return site, faultAt(e.name.line, "the name %q must begin with a letter or a digit, hold no control code, and not end with a blank", name)
	case named(earlier, name) >= 0:
		return site, faultAt(e.name.line, "two sites are named %q", name)
	case e.key.line == 0:
		return site, faultAt(e.line, "site %q has no key", name)
	case !isKey:
		// It is not quoted, in case it is the secret one.
		return site, faultAt(e.key.line, "the key of site %q is not what mudag keygen prints: ed25519: and 43 more characters", name)
	case earlier.RankOf(key) >= 0:
		return site, faultAt(e.key.line, "site %q has the same key as site %q", name, earlier.Sites[earlier.RankOf(key)].Name)
	case e.address.line > 0 && !isAddress(site.Address):
		return site, faultAt(e.address.line, "the address of site %q is %q, but must be a host and a port, as in example.org:7400 or [2001:db8::1]:7400", name, site.Address)
	}
	return site, nil
}

// isPlainName keeps out what a terminal, or a spreadsheet that opens the send log, would act on.
func isPlainName(name string) bool {
	first := []rune(name)[0]
	return (unicode.IsLetter(first) || unicode.IsDigit(first)) && strings.TrimSpace(name) == name &&
		!strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) })
}

func isAddress(address string) bool {
	host, port, err := net.SplitHostPort(address)
	if number, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || number == 0 {
		return false
	}
	if ip, err := netip.ParseAddr(host); err == nil {
		host = ip.Zone()
	} else if host == "" || len(host) > 253 {
		return false
	}
	return strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789.-_") == ""
}

func checkLink(plan mesh.Plan, ends [2]value) (link [2]int, err error) {
	for i, end := range ends {
		if link[i] = named(plan, end.text); link[i] < 0 {
			return link, faultAt(end.line, "a link names %q, but no site has that name", end.text)
		}
	}
	switch a, b := plan.Sites[link[0]], plan.Sites[link[1]]; {
	case link[0] == link[1]:
		return link, faultAt(ends[0].line, "site %q is linked to itself", a.Name)
	case a.Address == "" && b.Address == "":
		return link, faultAt(ends[0].line, "sites %q and %q are linked, but neither has an address for the other to dial", a.Name, b.Name)
	}
	return link, nil
}
