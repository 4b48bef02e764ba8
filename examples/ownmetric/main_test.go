package main

func Example() {
	main()
	// Output: f = -12.7, and the minimum is -12.7
}
