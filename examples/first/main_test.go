package main

func Example() {
	main()
	// Output: converged at [1.000 2.000]
}
