module example.com/ownmetric

go 1.26.0

replace github.com/bundlekit/bundlekit => ../..

require (
	github.com/bundlekit/bundlekit v0.0.0-00010101000000-000000000000
	gonum.org/v1/gonum v0.17.0
)

require (
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/text v0.44.0 // indirect
	pgregory.net/rapid v1.3.0 // indirect
)
