package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// Figures and detailed tables cover this many methods and conditions. The
// summary and the failures cover all.
const (
	maxMethods    = 24
	maxConditions = 32
)

// detailed returns the rows that are shown in detail, and whether they are all.
func detailed(results compare.Results) (compare.Results, bool) {
	methods, conditions := results.Methods(), results.Conditions()
	methods, conditions = methods[:min(len(methods), maxMethods)], conditions[:min(len(conditions), maxConditions)]
	shown := results.WithBest().Where(func(r compare.Row) bool {
		return slices.Contains(methods, r.Method) && slices.Contains(conditions, r.Condition)
	})
	return shown, len(shown) == len(results)
}

// Caveats returns what a reader must know to read the report of these results rightly.
func Caveats(results compare.Results) []string {
	var notes []string
	mention := func(format string, keep func(compare.Row) bool) {
		if rows := results.Where(keep); len(rows) > 0 {
			notes = append(notes, fmt.Sprintf(format+" (the first is %v)", len(rows), rows[0].Key))
		}
	}
	mention("%d runs failed, panicked or passed the time limit", compare.Row.Failed)
	mention("%d runs end at an infeasible point, and count as unsolved", compare.Row.Infeasible)
	mention("%d runs on problems with constraints give no violation, and are taken to be feasible",
		func(r compare.Row) bool { return math.IsNaN(r.Violation) && !math.IsInf(r.RelativeError(), 1) })
	mention("%d runs are on problems with unknown f*, and are scored against the lowest f that any run found",
		func(r compare.Row) bool { return math.IsNaN(r.Best) })
	mention("%d runs end well below f*, so their problem may not be the one that f* belongs to",
		func(r compare.Row) bool { return r.RelativeError() < -compare.Coarse.Tolerance() })

	spelled := map[string]string{}
	for _, method := range results.Methods() {
		key := strings.ToLower(strings.TrimRight(norm.NFKC.String(method), "."))
		if first, seen := spelled[key]; seen {
			notes = append(notes, fmt.Sprintf("%+q and %+q look like one name, but count as two methods", first, method))
		}
		spelled[key] = method
	}

	shown, whole := detailed(results)
	if !whole {
		notes = append(notes, fmt.Sprintf("figures and detailed tables show only the first %d methods and %d noise conditions", maxMethods, maxConditions))
	}
	for _, c := range shown.Conditions() {
		rows := shown.Under(c)
		if common := rows.Common(); leftOut(rows, common) > 0 {
			notes = append(notes, fmt.Sprintf("%v: the methods have not all run the same problems and seeds; the figures use the %d that they share", c, len(common)/len(rows.Methods())))
		}
	}
	return notes
}

// leftOut counts the rows that are not among the common ones, where a run with no seed may have any.
func leftOut(all, common compare.Results) int {
	kept := map[compare.Key]bool{}
	for _, r := range common {
		if kept[r.Key] = true; r.Condition == (compare.Condition{}) {
			r.Seed = 0
			kept[r.Key] = true
		}
	}
	return len(all.Where(func(r compare.Row) bool { return !kept[r.Key] }))
}

// fileNames hands out names that are distinct and safe on every system.
type fileNames map[string]bool

var unsafeInName = regexp.MustCompile(`[^a-z0-9]+`)

func (taken fileNames) claim(wish string) string {
	const longest = 80
	base := unsafeInName.ReplaceAllString(strings.ToLower(wish), "-")
	base = strings.Trim(base[max(0, len(base)-longest):], "-")
	name := base
	for i := 2; taken[name]; i++ {
		name = fmt.Sprintf("%s-%d", base, i)
	}
	taken[name] = true
	return name
}
