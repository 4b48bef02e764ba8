package compare

import (
	"cmp"
	"fmt"
	"slices"
)

// Shard is slice Index, from 1, of a grid cut into Count. The zero value is the
// whole grid. Shards may share a folder or each have their own.
type Shard struct{ Index, Count int }

func (s Shard) validate() error {
	if s != (Shard{}) && (s.Index < 1 || s.Index > s.Count) {
		return fmt.Errorf("there is no shard %d/%d: I/N needs 1 ≤ I ≤ N", s.Index, s.Count)
	}
	return nil
}

// FileName returns the name of the file that holds the shard's rows.
func (s Shard) FileName() string {
	if s.Count <= 1 {
		return "results.csv"
	}
	return fmt.Sprintf("results-%d-of-%d.csv", s.Index, s.Count)
}

// pick deals the runs out by problem size and method, so that shards cost about
// the same, and returns this shard's in the grid's order.
func (s Shard) pick(slots []slot) []slot {
	if s.Count <= 1 {
		return slots
	}
	deck := slices.Clone(slots)
	slices.SortStableFunc(deck, func(a, b slot) int {
		return cmp.Or(cmp.Compare(a.key.N, b.key.N), cmp.Compare(a.method, b.method))
	})
	mine := map[Key]bool{}
	for i, card := range deck {
		if i%s.Count == s.Index-1 {
			mine[card.key] = true
		}
	}
	return slices.DeleteFunc(slots, func(candidate slot) bool { return !mine[candidate.key] })
}
