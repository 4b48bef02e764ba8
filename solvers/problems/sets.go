package problems

import (
	"fmt"
	"slices"
	"strings"
)

var standardSizes = []int{2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000}

// Paper returns the 100 problems of the InexactLMBM paper: five functions of
// Haarala, Miettinen and Mäkelä (2004) and five Ferrier polynomials, each at
// ten sizes from 2 to 2000.
func Paper() []Problem { return expand(paperFamilies) }

// Convex returns the five convex functions of Haarala, Miettinen and Mäkelä
// (2004), each at the ten sizes of [Paper].
func Convex() []Problem { return expand(convexFamilies) }

// Classics returns the small unconstrained nonsmooth and minimax problems that
// Lukšan and Vlček (2000) collected, with 2 to 50 variables.
func Classics() []Problem { return expand(classicFamilies()) }

// Applied returns generated fits, classifiers, eigenvalue problems, Lagrangian
// duals and deliberately hard functions, with up to 300 variables. Their data
// is fixed by name and size, and built around a known minimizer.
func Applied() []Problem { return expand(appliedFamilies) }

func expand(families []family) []Problem {
	var set []Problem
	for _, f := range families {
		for _, n := range f.sizes {
			set = append(set, f.at(n))
		}
	}
	return set
}

func setOf(families ...[]family) func() []Problem {
	return func() []Problem { return expand(slices.Concat(families...)) }
}

var sets = []struct {
	name     string
	problems func() []Problem
}{
	{"paper", Paper}, {"convex", Convex}, {"classics", Classics},
	{"applied", Applied}, {"tuning", Tuning}, {"held-out", HeldOut},
	{"large", listed(largeTuning, largeHeldOut)},
	{"large-tuning", listed(largeTuning)}, {"large-held-out", listed(largeHeldOut)},
	{"sampled", setOf(surveyFamilies, sensorFamilies)},
	{"sampled-tuning", setOf(surveyFamilies)}, {"sampled-held-out", setOf(sensorFamilies)},
	{"nonconvex", setOf(nonconvexTuning, nonconvexHeldOut)},
	{"nonconvex-tuning", setOf(nonconvexTuning)}, {"nonconvex-held-out", setOf(nonconvexHeldOut)},
	{"duals", listed(duals)},
	{"bounded", setOf(boundedTuning, boundedHeldOut)},
	{"bounded-tuning", setOf(boundedTuning)}, {"bounded-held-out", setOf(boundedHeldOut)},
	{"constrained", withRescaled(constrainedTuning, constrainedHeldOut)},
	{"constrained-tuning", withRescaled(constrainedTuning)}, {"constrained-held-out", withRescaled(constrainedHeldOut)},
	{"linear", setOf(linearFamilies)},
	{"sums", setOf(sumFamilies)},
}

// SetNames returns the names that [Set] accepts.
func SetNames() []string {
	var names []string
	for _, s := range sets {
		names = append(names, s.name)
	}
	return names
}

// Set returns the named set of problems.
func Set(name string) ([]Problem, error) {
	i := slices.Index(SetNames(), name)
	if i < 0 {
		return nil, fmt.Errorf("problems: unknown set %q; valid names are %s", name, strings.Join(SetNames(), ", "))
	}
	return sets[i].problems(), nil
}
