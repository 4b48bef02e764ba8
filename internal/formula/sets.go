package formula

import (
	_ "embed" // the problems

	"github.com/bundlekit/bundlekit/solvers/problems"
)

var (
	//go:embed constrained.txt
	constrainedText string
	//go:embed bounded.txt
	boundedText string
)

// Half is every second problem of the smooth set. Each has at most 30 variables,
// and its Best is the lowest local minimum known to be reached from its start.
type Half struct {
	Constrained []problems.Problem // with general constraints
	Bounded     []problems.Problem // with only bounds, or nothing
}

// Tuning returns the half to tune a method on.
func Tuning() Half { return half(0) }

// HeldOut returns the half to judge a method on, by its totals alone.
func HeldOut() Half { return half(1) }

func half(first int) Half {
	return Half{alternate(constrainedText, first), alternate(boundedText, first)}
}

func alternate(text string, first int) []problems.Problem {
	all, err := Read(text)
	if err != nil {
		panic(err) // the text is embedded
	}
	var picked []problems.Problem
	for i := first; i < len(all); i += 2 {
		picked = append(picked, all[i])
	}
	return picked
}
