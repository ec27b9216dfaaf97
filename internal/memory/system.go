package memory

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// system is where limits are looked up. A file that is missing sets none.
type system struct {
	files  fs.FS
	getenv func(string) string
	// total is the machine's memory.
	total float64
}

// room is what one limit leaves. Its where ends a sentence.
type room struct {
	left  float64
	where string
}

func (s system) tightest(now usage) room {
	ranks := s.localRanks()
	shared := func(limit float64, sharers int, where string) room {
		if sharers > 1 {
			where += fmt.Sprintf(" for each of %d ranks", sharers)
		}
		return room{limit/float64(sharers) - now.used, where}
	}
	least := shared(s.total, ranks, "on this machine")
	offer := func(r room) {
		if r.left < least.left {
			least = r
		}
	}
	for _, group := range s.controlGroups() {
		sharers := ranks
		if group.processes > 0 {
			sharers = min(ranks, group.processes)
		}
		offer(shared(group.limit, sharers, "in this control group"))
	}
	// The heap grows by 64 MiB at a time, and threads need stacks.
	const margin = 128 << 20
	limits, status := s.read("proc/self/limits"), s.read("proc/self/status")
	for _, l := range []struct{ limit, taken, flag string }{{"Max address space", "VmSize:", "-v"}, {"Max data size", "VmData:", "-d"}} {
		if limit, ok := numberAfter(limits, l.limit); ok {
			kilobytes, _ := numberAfter(status, l.taken)
			offer(room{limit - 1024*kilobytes + now.idle - margin, "under ulimit " + l.flag})
		}
	}
	return least
}

func (s system) read(name string) string {
	text, _ := fs.ReadFile(s.files, strings.TrimPrefix(name, "/"))
	return string(text)
}

// numberAfter reads the word after key. "unlimited" and "max" are no numbers.
func numberAfter(text, key string) (float64, bool) {
	_, rest, _ := strings.Cut(text, key)
	for word := range strings.FieldsSeq(rest) {
		number, err := strconv.ParseFloat(word, 64)
		return number, err == nil
	}
	return 0, false
}

// localRanks returns how many processes a launcher started on this machine.
func (s system) localRanks() int {
	// Open MPI; MPICH and Intel MPI; MVAPICH; Cray.
	for _, name := range []string{"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"} {
		if ranks, err := strconv.Atoi(s.getenv(name)); err == nil && ranks > 0 {
			return ranks
		}
	}
	// Slurm writes "4(x2),3" for 4, 4 and 3 tasks on three nodes.
	node, _ := strconv.Atoi(s.getenv("SLURM_NODEID"))
	for run := range strings.SplitSeq(s.getenv("SLURM_STEP_TASKS_PER_NODE"), ",") {
		tasks, nodes := 1, 1
		_, _ = fmt.Sscanf(run, "%d(x%d)", &tasks, &nodes) // What is absent stays 1.
		if node -= nodes; node < 0 {
			return max(tasks, 1)
		}
	}
	return 1
}

// controlGroup is one that limits this process. Its processes are counted only if
// it is the process's own, which a scheduler may have made for one rank.
type controlGroup struct {
	limit     float64
	processes int
}

// controlGroups returns the process's own and their ancestors, in both versions.
func (s system) controlGroups() (groups []controlGroup) {
	for line := range strings.Lines(s.read("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, own, _ := strings.Cut(rest, ":")
		kind, limitFile := "cgroup2", "memory.max"
		if listsMemory(controllers) {
			kind, limitFile = "cgroup", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		root, mount := s.mounted(kind)
		// A container may see only a part of the tree.
		own = path.Join("/", strings.TrimPrefix(own+"/", strings.TrimSuffix(root, "/")+"/"))
		for group := own; ; group = path.Dir(group) {
			if limit, ok := numberAfter(s.read(path.Join(mount, group, limitFile)), ""); ok {
				found := controlGroup{limit: limit}
				if group == own {
					found.processes = strings.Count(s.read(path.Join(mount, group, "cgroup.procs")), "\n")
				}
				groups = append(groups, found)
			}
			if group == "/" {
				break
			}
		}
	}
	return groups
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// mounted returns which group is the top of the visible tree, and its folder.
func (s system) mounted(kind string) (root, mount string) {
	root, mount = "/", "sys/fs/cgroup"
	if kind == "cgroup" {
		mount += "/memory"
	}
	for line := range strings.Lines(s.read("proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		place, source := strings.Fields(before), strings.Fields(after)
		if len(place) > 4 && len(source) > 2 && source[0] == kind && (kind == "cgroup2" || listsMemory(source[2])) {
			return place[3], place[4]
		}
	}
	return root, mount
}
