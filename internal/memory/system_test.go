package memory

import (
	"testing"
	"testing/fstest"
)

func TestTightestLimit(t *testing.T) {
	type texts = map[string]string
	const v2, v1 = "sys/fs/cgroup/", "sys/fs/cgroup/memory/"
	for name, c := range map[string]struct {
		files, env texts
		want       room
	}{
		"none":     {texts{"proc/self/limits": "Max address space  unlimited  unlimited  bytes\n"}, nil, room{63e9, "on this machine"}},
		"Open MPI": {nil, texts{"OMPI_COMM_WORLD_LOCAL_SIZE": "8"}, room{7e9, "on this machine for each of 8 ranks"}},
		"Slurm":    {nil, texts{"SLURM_STEP_TASKS_PER_NODE": "8(x2),4,2", "SLURM_NODEID": "2"}, room{15e9, "on this machine for each of 4 ranks"}},
		"addresses, which ranks do not share": {
			texts{"proc/self/limits": "Max address space  4096000000  unlimited  bytes\n", "proc/self/status": "VmPeak:\t9 kB\nVmSize:\t 2000000 kB\n"},
			texts{"MPI_LOCALNRANKS": "2"}, room{2048e6 + 1e8 - 128<<20, "under ulimit -v"},
		},
		"an ancestor in version 2": {
			texts{"proc/self/cgroup": "0::/a/b/c\n", v2 + "a/b/c/memory.max": "max\n", v2 + "a/b/memory.max": "9000000000\n", v2 + "a/memory.max": "6000000000\n", v2 + "z/memory.max": "1\n"},
			texts{"MPI_LOCALNRANKS": "2"}, room{2e9, "in this control group for each of 2 ranks"},
		},
		"a rank's own in version 1": {
			texts{"proc/self/cgroup": "5:cpu:/z\n4:memory:/task\n0::/\n", v1 + "task/memory.limit_in_bytes": "3000000000\n", v1 + "task/cgroup.procs": "77\n", v1 + "z/memory.limit_in_bytes": "1\n"},
			texts{"MPI_LOCALNRANKS": "2"}, room{2e9, "in this control group"},
		},
		"a container's part of the tree": {
			texts{"proc/self/cgroup": "4:memory:/docker/x/job\n", "proc/self/mountinfo": "30 25 0:26 /docker/x /cg rw - cgroup cgroup rw,memory\n", "cg/job/memory.limit_in_bytes": "5000000000\n"},
			nil, room{4e9, "in this control group"},
		},
	} {
		files := fstest.MapFS{}
		for name, text := range c.files {
			files[name] = &fstest.MapFile{Data: []byte(text)}
		}
		s := system{files: files, getenv: func(name string) string { return c.env[name] }, total: 64e9}
		if got := s.tightest(usage{used: 1e9, idle: 1e8}); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
