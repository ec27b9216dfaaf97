package main

import "log"

// SciPy's minimiser finds the same optimum.
func Example() {
	if err := run("../pumps.csv"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// converged at 0.367718, certified: true
	// weights [0.22 1.55 -1.20], intercept -14.5
	// 49 of 60 labels right; the first row is worn
}
