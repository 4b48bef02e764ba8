package problems

import (
	"fmt"
	"slices"
	"strings"
)

// unlimited is the largest size of a family whose memory is linear in n.
const unlimited = 1 << 30

// family is one named problem at every size from minDim to maxDim.
type family struct {
	name           string
	minDim, maxDim int
	sizes          []int // the sizes at which it enters the sets
	build          func(n int) Problem
}

func (f family) at(n int) Problem {
	p := f.build(n)
	p.Name = f.name
	return p
}

func catalog() []family {
	return slices.Concat(paperFamilies, convexFamilies, classicFamilies(), appliedFamilies,
		largeFamilies, surveyFamilies, sensorFamilies, boundedTuning, boundedHeldOut, constrainedTuning, constrainedHeldOut, linearFamilies, sumFamilies,
		nonconvexTuning, nonconvexHeldOut)
}

// Names returns the names that [New] accepts.
func Names() []string {
	var names []string
	for _, f := range catalog() {
		names = append(names, f.name)
	}
	return names
}

// New returns the named problem in n variables. A problem of fixed size also
// accepts n = 0. The name may end in the suffixes that [Disguise.Apply] adds.
// Each call returns fresh slices.
func New(name string, n int) (Problem, error) {
	base, suffixes, disguised := strings.Cut(name, "_")
	p, err := newPlain(base, n)
	if err != nil || !disguised {
		return p, err
	}
	d, err := parseDisguise("_" + suffixes)
	if err != nil {
		return Problem{}, err
	}
	return d.Apply(p)
}

func newPlain(name string, n int) (Problem, error) {
	families := catalog()
	i := slices.IndexFunc(families, func(f family) bool { return f.name == name })
	if i < 0 {
		return Problem{}, fmt.Errorf("problems: unknown problem %q; valid names are %s", name, strings.Join(Names(), ", "))
	}
	f := families[i]
	switch fixed := f.minDim == f.maxDim; {
	case fixed && n == 0:
		n = f.minDim
	case fixed && n != f.minDim:
		return Problem{}, fmt.Errorf("problems: %s has %d variables, got n = %d", name, f.minDim, n)
	case n < f.minDim:
		return Problem{}, fmt.Errorf("problems: %s needs n ≥ %d, got %d", name, f.minDim, n)
	case n > f.maxDim:
		return Problem{}, fmt.Errorf("problems: %s needs n ≤ %d, got %d", name, f.maxDim, n)
	}
	return f.at(n), nil
}
