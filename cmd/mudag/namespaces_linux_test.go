//go:build mpi

package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

// A lan is hosts on a bridge, each in a network namespace. The bridge has one too, so nothing
// touches this machine's own network, and all goes with the namespaces.
type lan struct {
	bridge string
	hosts  []string
}

// lanSubnet is set aside for tests by RFC 2544.
const lanSubnet = "198.18.0.0/24"

func lanAddress(host int) string { return fmt.Sprint("198.18.0.", 1+host) }

func inNamespace(name string) []string { return []string{"ip", "netns", "exec", name} }

func tryIP(format string, args ...any) error {
	line := fmt.Sprintf(format, args...)
	if output, err := exec.Command("ip", strings.Fields(line)...).CombinedOutput(); err != nil {
		return fmt.Errorf("ip %s: %w: %s", line, err, output)
	}
	return nil
}

var refusal = regexp.MustCompile("not permitted|Permission denied|Read-only|not supported|Unknown device type|executable file not found")

func newLAN(t *testing.T, hosts int) (l lan) {
	ip := func(format string, args ...any) {
		if err := tryIP(format, args...); err != nil && refusal.MatchString(err.Error()) {
			t.Skip("SKIPPED: this machine does not let the test make its network namespaces: ", err)
		} else if err != nil {
			t.Fatal(err)
		}
	}
	namespace := func(role string) string {
		name := fmt.Sprintf("mudag-%d-%s", os.Getpid(), role)
		ip("netns add %s", name)
		t.Cleanup(func() {
			if err := tryIP("netns delete %s", name); err != nil {
				t.Error(err)
			}
		})
		ip("-n %s link set lo up", name)
		return name
	}
	l.bridge = namespace("bridge")
	ip("-n %s link add hub up type bridge", l.bridge)
	for i := range hosts {
		host := namespace(fmt.Sprint("host", i))
		ip("-n %s link add port%d up master hub type veth peer name wire netns %s", l.bridge, i, host)
		ip("-n %s address add %s/24 dev wire", host, lanAddress(i))
		ip("-n %s link set wire up", host)
		l.hosts = append(l.hosts, host)
	}
	return l
}

// plug takes "up" or "down".
func (l lan) plug(t *testing.T, host int, state string) {
	if err := tryIP("-n %s link set port%d %s", l.bridge, host, state); err != nil {
		t.Fatal(err)
	}
}

func TestAcrossNamespacesSitesFitThePooledData(t *testing.T) {
	parts, pooled := wards()
	l, all := newLAN(t, len(parts)), newConsortium(t, parts...)
	for i, s := range all {
		if s.launch = inNamespace(l.hosts[i]); s.address != "" {
			s.address = lanAddress(i) + ":7400"
		}
	}
	all.list(t)
	args := slices.Concat([]string{"solve"}, exactly, labelled("ill", "--summary"))
	l.plug(t, 2, "down")
	all.start(t, append(args, "--model", "fit.json")...)
	await(t, "a notice of east", func() bool { return strings.Contains(all[0].stderr.String(), `"east"`) })
	l.plug(t, 2, "up")
	wantPooled(t, all.wait(), pooledFit(t, pooled, args))
	all.wantOneModel(t)
}

// enterHost stands in for ssh. Open MPI tells hosts apart by their names.
const enterHost = `#!/bin/sh
host=$1
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host && $*"
`

func TestAcrossNamespacesAnMPIJobFitsThePooledData(t *testing.T) {
	parts, pooled := wards()
	l, agent := newLAN(t, len(parts)+1), writeFile(t, "enter", enterHost)
	if err := os.Chmod(agent, 0o700); err != nil {
		t.Fatal(err)
	}
	args := slices.Concat([]string{"solve"}, exactly, labelled("ill", "--summary"))
	// Each rank says where it is. The launcher has the last host to itself.
	sayWhere := []string{"sh", "-c", `echo "in $(ip netns identify)" >&2; exec "$@"`, "sh"}
	alone := process(t, append(args, writeParts(t, parts...))...)
	job := testenv.Launch(t, slices.Concat(inNamespace(l.hosts[len(parts)]), []string{
		"mpirun", "--allow-run-as-root", "--host", strings.Join(l.hosts[:len(parts)], ","), "--bind-to", "none", "-x", "MUDAG_TEST_AS_COMMAND",
		"--mca", "plm_rsh_agent", agent, "--mca", "plm_rsh_no_tree_spawn", "1", "--mca", "if_base_do_not_resolve", "1", "--mca", "mpi_yield_when_idle", "1",
		"--mca", "pml", "ob1", "--mca", "btl", testenv.TCP, "--mca", "oob_tcp_if_include", lanSubnet, "--mca", "btl_tcp_if_include", lanSubnet,
	}, sayWhere, alone.Args)...)
	job.Env = alone.Env
	got := finish(t, job)
	wantPooled(t, []outcome{got}, pooledFit(t, pooled, args))
	wantParts(t, got.stdout, `"ranks":3`)
	wantParts(t, got.stderr, l.hosts[:len(parts)]...)
}
