package compare

import (
	"math"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

// spellings maps the names of problems, as they are and in lower case, to
// themselves. Other solvers' tables often have them in capitals.
func spellings(known []problems.Problem) map[string]string {
	names := problems.Names()
	for _, p := range known {
		names = append(names, p.Name)
	}
	spelled := map[string]string{}
	for _, name := range names {
		spelled[strings.ToLower(name)] = name
	}
	for _, name := range names {
		spelled[name] = name
	}
	return spelled
}

// findBest gives rows the f* that they lack.
func (r Results) findBest(known []problems.Problem) {
	references := map[instance]problems.Problem{}
	for _, p := range known {
		references[instance{p.Name, p.Dim()}] = problems.Problem{Best: p.Best, ErrorUnit: p.ErrorUnit}
	}
	for _, row := range r {
		if !math.IsNaN(row.Best) {
			references[row.instance()] = problems.Problem{Best: row.Best, ErrorUnit: row.ErrorUnit}
		}
	}
	variables := 50_000_000 // making a problem takes memory and time in proportion to n
	for i := range r {
		row := &r[i]
		if !math.IsNaN(row.Best) || row.Experiment != "" {
			continue
		}
		reference, found := references[row.instance()]
		if !found {
			reference.Best = math.NaN()
			if row.N <= variables {
				if p, err := problems.New(row.Problem, row.N); err == nil {
					reference.Best, reference.ErrorUnit, variables = p.Best, p.ErrorUnit, variables-row.N
				}
			}
			references[row.instance()] = reference
		}
		row.Best, row.ErrorUnit = reference.Best, reference.ErrorUnit
	}
}
