package compare

import (
	"math"
	"slices"
)

// Results is a set of runs. Its analyses keep methods and conditions in the
// order of their first rows.
type Results []Row

// Where returns the rows that keep accepts.
func (r Results) Where(keep func(Row) bool) Results {
	var kept Results
	for _, row := range r {
		if keep(row) {
			kept = append(kept, row)
		}
	}
	return kept
}

// Under returns the rows of one condition.
func (r Results) Under(c Condition) Results {
	return r.Where(func(row Row) bool { return row.Condition == c })
}

// Methods returns the names of the methods.
func (r Results) Methods() []string { return distinct(r, byMethod) }

// Conditions returns the noise conditions.
func (r Results) Conditions() []Condition { return distinct(r, byCondition) }

// Common returns the rows of those problems, conditions and seeds that every
// method has run. The curves use only these, so that all face the same tasks. Beside
// a randomized method, another's one run on exact data is repeated for each seed.
func (r Results) Common() Results {
	r = r.spreadOverSeeds()
	methods, count := len(r.Methods()), map[Key]int{}
	for _, row := range r {
		count[row.task()]++
	}
	return r.Where(func(row Row) bool { return count[row.task()] >= methods })
}

// spreadOverSeeds gives each run that needs no seed those of the other runs on its problem.
func (r Results) spreadOverSeeds() Results {
	randomized, seeds := map[string]bool{}, map[instance][]int{}
	exact := r.Under(Condition{})
	for _, row := range exact {
		randomized[row.Method] = randomized[row.Method] || row.Seed != 0
	}
	for _, rows := range groupBy(exact.Where(func(row Row) bool { return randomized[row.Method] }), byInstance) {
		seeds[rows[0].instance()] = distinct(rows, func(row Row) int { return row.Seed })
	}
	var spread Results
	for _, row := range r {
		if row.Condition != (Condition{}) || randomized[row.Method] || seeds[row.instance()] == nil {
			spread = append(spread, row)
			continue
		}
		for _, row.Seed = range seeds[row.instance()] {
			spread = append(spread, row)
		}
	}
	return spread
}

// WithBest returns the rows with each unknown Best replaced by the lowest F of
// any feasible run on that problem. Such a row's Reached then comes from Progress, and so
// may be up to twice too high. Every analysis does this; call it first to keep
// one reference for several subsets.
func (r Results) WithBest() Results {
	if !slices.ContainsFunc(r, func(row Row) bool { return math.IsNaN(row.Best) }) {
		return r
	}
	lowest := map[instance]float64{}
	for _, row := range r {
		if f, found := lowest[row.instance()]; row.hasValue() && (!found || row.F < f) {
			lowest[row.instance()] = row.F
		}
	}
	filled := slices.Clone(r)
	for i := range filled {
		row := &filled[i]
		f, found := lowest[row.instance()]
		if !math.IsNaN(row.Best) || !found {
			continue
		}
		row.Best = f
		for t, reached := range row.Reached {
			if reached < 0 && row.Progress != nil {
				row.Reached[t] = row.firstSampleWithin(Target(t))
			}
		}
	}
	return filled
}

func (r Row) firstSampleWithin(t Target) int {
	for _, s := range r.Progress {
		if r.errorOf(s.F) <= t.Tolerance() {
			return s.Evaluation
		}
	}
	return 0
}

func byMethod(r Row) string       { return r.Method }
func byCondition(r Row) Condition { return r.Condition }
func byInstance(r Row) instance   { return r.instance() }

// distinct returns the keys of items in the order of their first appearance.
func distinct[T any, K comparable](items []T, key func(T) K) []K {
	var keys []K
	seen := map[K]bool{}
	for _, item := range items {
		if k := key(item); !seen[k] {
			keys, seen[k] = append(keys, k), true
		}
	}
	return keys
}

// groupBy splits rows by a key, in the order of first appearance.
func groupBy[K comparable](rows Results, key func(Row) K) []Results {
	var groups []Results
	index := map[K]int{}
	for _, row := range rows {
		i, found := index[key(row)]
		if !found {
			i, index[key(row)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], row)
	}
	return groups
}

func (r Results) values(measure func(Row) float64) []float64 {
	values := make([]float64, len(r))
	for i, row := range r {
		values[i] = measure(row)
	}
	return values
}

// median sorts values, of which there is at least one.
func median(values []float64) float64 {
	slices.Sort(values)
	n := len(values)
	return values[(n-1)/2]/2 + values[n/2]/2
}
