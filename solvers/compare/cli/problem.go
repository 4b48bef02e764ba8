package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// The largest problem, and the most variables in all problems of a grid.
const (
	maxDim       = 10_000_000
	maxVariables = 50_000_000
)

var defaultSizes = []int{2, 10, 50}

func problemName(p problems.Problem) string { return p.Name }

// problemNames has the program's own first.
func (c *catalog) problemNames() []string {
	var names []string
	for _, name := range append(namesOf(c.own.Problems, problemName), problems.Names()...) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (c *catalog) ownProblems(name string) []problems.Problem {
	return slices.DeleteFunc(slices.Clone(c.own.Problems), func(p problems.Problem) bool { return p.Name != name })
}

// problems reads the names of problems and sets. A problem of free size is made
// at each of sizes; a set keeps the members that have one of them. A problem that
// is named twice, as by two sets, is taken once.
func (c *catalog) problems(values []string, sizes []int) ([]problems.Problem, error) {
	names := append(c.problemNames(), problems.SetNames()...)
	items := splitList(values, names)
	if err := checkSizes(sizes, len(items)); err != nil {
		return nil, err
	}
	var list []problems.Problem
	taken := map[compare.Key]bool{}
	for _, item := range items {
		name, err := findProblem("problem or set", item, names)
		if err != nil {
			return nil, err
		}
		members, err := c.instances(name, sizes)
		if err != nil {
			return nil, err
		}
		for _, p := range members {
			if key := (compare.Key{Problem: p.Name, N: p.Dim()}); !taken[key] {
				list, taken[key] = append(list, p), true
			}
		}
	}
	return list, nil
}

// findProblem also accepts a built-in name with the suffixes of a disguise.
func findProblem(kind, name string, names []string) (string, error) {
	found, err := find(kind, name, names, itself)
	if base, _, disguised := strings.Cut(name, "_"); err != nil && disguised && slices.Contains(problems.Names(), base) {
		return name, nil
	}
	return found, err
}

func checkSizes(sizes []int, names int) error {
	variables := 0.0
	for _, n := range sizes {
		if n < 1 || n > maxDim {
			return fmt.Errorf("--n is %d, and must be from 1 to the limit of %d", n, maxDim)
		}
		variables += float64(n) * float64(names)
	}
	if variables > maxVariables {
		return fmt.Errorf("the problems have %.0f variables in all, and the limit is %d", variables, maxVariables)
	}
	return nil
}

func (c *catalog) instances(name string, sizes []int) ([]problems.Problem, error) {
	if own := c.ownProblems(name); len(own) > 0 {
		return withSizes(name, own, sizes)
	}
	if slices.Contains(problems.SetNames(), name) {
		set, err := problems.Set(name)
		if err != nil {
			return nil, err
		}
		return withSizes(name, set, sizes)
	}
	base, _, _ := strings.Cut(name, "_")
	if fixed, err := problems.New(base, 0); err == nil {
		sizes = []int{fixed.Dim()}
	}
	if sizes == nil {
		sizes = defaultSizes
	}
	var list []problems.Problem
	for _, n := range sizes {
		p, err := problems.New(name, n)
		if err != nil {
			return nil, err
		}
		list = append(list, p)
	}
	return list, nil
}

// withSizes keeps the members of a set that have one of sizes; nil keeps all.
func withSizes(name string, set []problems.Problem, sizes []int) ([]problems.Problem, error) {
	var present []int
	for _, p := range set {
		present = append(present, p.Dim())
	}
	slices.Sort(present)
	for _, n := range sizes {
		if !slices.Contains(present, n) {
			return nil, fmt.Errorf("%s has no problem with n = %d; its sizes are %v", name, n, slices.Compact(present))
		}
	}
	return slices.DeleteFunc(slices.Clone(set), func(p problems.Problem) bool { return sizes != nil && !slices.Contains(sizes, p.Dim()) }), nil
}
