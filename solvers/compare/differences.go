package compare

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Differences lists the parameters in which a method differs from a baseline, with the
// defaults of the built-in parts filled in, on the problems that both have run. It has no
// rows for runs that were read without their folder's parameters.json.
func (r Results) Differences(method, baseline string) Table {
	t := Table{Labels: 5, Header: []string{"method", "baseline", "parameter", "value", "baseline's value"}}
	theirs := map[instance]runParameters{}
	for _, row := range r {
		if row.Method == baseline && row.parameters.all != nil {
			theirs[row.instance()] = row.parameters
		}
	}
	differing := map[string][][2]string{}
	for _, row := range r {
		base, shared := theirs[row.instance()]
		if row.Method != method || !shared || row.parameters.all == nil {
			continue
		}
		delete(theirs, row.instance())
		for _, key := range comparedKeys(row.parameters, base) {
			if pair := [2]string{row.parameters.value(key), base.value(key)}; pair[0] != pair[1] {
				differing[key] = append(differing[key], pair)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(differing)) {
		t.Rows = append(t.Rows, []string{method, baseline, key, listSide(differing[key], 0), listSide(differing[key], 1)})
	}
	return t
}

// comparedKeys leaves out the parameters of methods that have nothing in common.
func comparedKeys(a, b runParameters) []string {
	if a.value(kindKey) != b.value(kindKey) {
		return []string{kindKey}
	}
	both := maps.Clone(a.all)
	maps.Copy(both, b.all)
	return slices.Collect(maps.Keys(both))
}

// listSide lists the first few values that one of the two methods takes.
func listSide(pairs [][2]string, side int) string {
	const most = 4
	values := distinct(pairs, func(pair [2]string) string { return cmp.Or(pair[side], "none") })
	if len(values) > most {
		values = append(values[:most], "…")
	}
	return strings.Join(values, ", ")
}
