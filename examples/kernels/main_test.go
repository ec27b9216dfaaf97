package main

func Example() {
	main()
	// Output:
	// product
	// ⎡ 7  70⎤
	// ⎢ 6  60⎥
	// ⎢ 4  40⎥
	// ⎣ 5  50⎦
	// gradients
	// ⎡-1  -6  -2⎤
	// ⎣ 4  -2  -2⎦
	// losses [2.5 2.5]
}
