// Bundlekit solves test problems, compares methods and writes reports. Run
// "bundlekit help" for its commands.
package main

import "github.com/bundlekit/bundlekit/solvers/compare/cli"

func main() { cli.Main(cli.Config{}) }
