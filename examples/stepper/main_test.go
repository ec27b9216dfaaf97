package main

// SciPy's minimiser finds the same optimum.
func Example() {
	main()
	// Output:
	// start: objective 14.9926
	// converged: objective 13.7882, certified: true
	// mean [1.295 1.763], the far-off sensor [1.295 1.763]
}
