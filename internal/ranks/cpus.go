package ranks

// shareOfCPUs is how many threads a rank should run, if it may use the CPUs that
// are 1 in mine, and users counts the ranks on its machine that may use each.
func shareOfCPUs(mine, users []int32) int {
	const rounding = 1e-6
	share := 0.0
	for cpu, isMine := range mine {
		if isMine != 0 {
			share += 1 / float64(users[cpu])
		}
	}
	return int(share + rounding)
}
