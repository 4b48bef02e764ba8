package report

import (
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// parameterTable sets each method against the baseline of the paired tests, and a
// variant named BASE:KEY=VALUE also against BASE.
func parameterTable(results compare.Results, baseline string) Table {
	t := Table{
		Name: "parameters", Title: "Parameters that differ",
		Caption: "Defaults of the built-in parts are filled in. Replacing a part also resets its parameters, such as a step rule's descent test. " +
			"Several values mean that the parameter depends on the problem.",
	}
	methods := results.Methods()
	for _, method := range methods {
		origin, _, _ := strings.Cut(method, ":")
		for _, base := range slices.Compact([]string{methods[max(0, slices.Index(methods, baseline))], origin}) {
			differences := results.Differences(method, base)
			differences.Rows = append(t.Rows, differences.Rows...)
			t.Table = differences
		}
	}
	return t
}
