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

// reference is what scoring a row needs to know of its problem.
type reference struct {
	best, errorUnit float64
	constrained     bool
}

func referenceOf(p problems.Problem) reference {
	return reference{p.Best, p.ErrorUnit, isConstrained(p)}
}

// findBest gives rows the f* that they lack, and marks those whose problem has constraints.
func (r Results) findBest(known []problems.Problem) {
	references := map[instance]reference{}
	for _, p := range known {
		references[instance{p.Name, p.Dim()}] = referenceOf(p)
	}
	for _, row := range r {
		if !math.IsNaN(row.Best) {
			references[row.instance()] = reference{row.Best, row.ErrorUnit, row.Constrained || references[row.instance()].constrained}
		}
	}
	variables := 50_000_000 // making a problem takes memory and time in proportion to n
	for i := range r {
		row := &r[i]
		if row.Experiment != "" {
			continue
		}
		ref, found := references[row.instance()]
		if !found {
			ref.best = math.NaN()
			if row.N <= variables {
				if p, err := problems.New(row.Problem, row.N); err == nil {
					ref, variables = referenceOf(p), variables-row.N
				}
			}
			references[row.instance()] = ref
		}
		if math.IsNaN(row.Best) {
			row.Best, row.ErrorUnit = ref.best, ref.errorUnit
		}
		if ref.constrained && !row.Constrained {
			row.Constrained, row.Violation = true, math.NaN()
		}
	}
}
