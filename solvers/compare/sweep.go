package compare

import (
	"fmt"
	"strings"

	"github.com/bundlekit/bundlekit/solvers"
)

// Sweep returns one method for each value of a parameter, named NAME:KEY=VALUE. A report
// plots the results of methods so named against the parameter. To sweep a second
// parameter, give a name that holds the first, such as "mine:pairs=7".
func Sweep[T any](name, key string, values []T, method func(T) solvers.Method) []Method {
	separator := ":"
	if strings.Contains(name, ":") {
		separator = ","
	}
	methods := make([]Method, len(values))
	for i, value := range values {
		methods[i] = Method{Name: fmt.Sprintf("%s%s%s=%v", name, separator, key, value), Solver: method(value)}
	}
	return methods
}
