package compare

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

// earlierPlan is a plan that a folder had before it grew. Its rows still count, but for
// those of the methods and problems that have been edited since.
type earlierPlan struct {
	ID            string   `json:"id"`
	StaleMethods  []string `json:"stale_methods,omitempty"`
	StaleProblems []string `json:"stale_problems,omitempty"`
}

// inFolder returns the plan that a folder has once this one joins it, and the ID of the
// one that it has now, if any. It refuses a plan that would change or drop saved runs,
// unless a new version makes them stale. Methods that only the folder has are kept.
func (p plan) inFolder(dir string) (joined plan, recorded string, err error) {
	old, err := readPlan(dir)
	if errors.Is(err, os.ErrNotExist) {
		return p, "", nil
	} else if err != nil {
		return p, "", err
	}
	staleMethods, staleProblems, conflict := p.changesFrom(old)
	if conflict != "" {
		return p, "", otherExperiment(dir, conflict)
	}

	_ = old.loadParameters(dir) // without them, the report lists fewer
	joined = p.withMethodsOf(old)
	if err := joined.seal(); err != nil {
		return p, "", err
	}
	if joined.Earlier = old.Earlier; joined.ID != old.ID {
		joined.Earlier = append(joined.Earlier, earlierPlan{ID: old.ID})
	}
	for i := range joined.Earlier {
		e := &joined.Earlier[i]
		e.StaleMethods, e.StaleProblems = append(e.StaleMethods, staleMethods...), append(e.StaleProblems, staleProblems...)
	}
	return joined, old.ID, nil
}

// changesFrom lists what has a new version, or says why the old plan's rows cannot stay.
func (p plan) changesFrom(old plan) (methods, problems []string, conflict string) {
	switch {
	case p.Format != old.Format:
		return nil, nil, "an earlier release wrote it, so it can be reported but not resumed"
	case p.Executable != old.Executable:
		return nil, nil, "another executable or Grid.Version wrote it, so its rows may come from other code"
	case p.Seeds < old.Seeds:
		return nil, nil, fmt.Sprintf("it has %d seeds, not %d", old.Seeds, p.Seeds)
	case p.Tolerance != old.Tolerance || p.NoiseTolerance != old.NoiseTolerance || p.MaxEvaluations != old.MaxEvaluations || p.TimeLimit != old.TimeLimit:
		return nil, nil, "its tolerance or limits differ"
	case slices.ContainsFunc(old.Noise, func(n plannedNoise) bool { return !slices.Contains(p.Noise, n) }):
		return nil, nil, "its noise differs"
	}
	current := map[instance]plannedProblem{}
	for _, problem := range p.Problems {
		current[problem.instance()] = problem
	}
	for _, was := range old.Problems {
		switch is, kept := current[was.instance()]; {
		case kept && is.Version != was.Version:
			problems = append(problems, was.instance().String())
		case is != was:
			return nil, nil, fmt.Sprintf("its problems differ, as in %v", was.instance())
		}
	}
	for _, was := range old.Methods {
		switch i := p.methodIndex(was.Name); {
		case i < 0 && !slices.EqualFunc(p.Problems, old.Problems, func(a, b plannedProblem) bool { return a.instance() == b.instance() }):
			return nil, nil, fmt.Sprintf("its problems differ, and it has the method %s, which this grid lacks", was.Name)
		case i < 0:
		case p.Methods[i].Version != was.Version:
			methods = append(methods, was.Name)
		case p.plannedOn(i, old.Problems) == was:
		case p.grid.Methods[i].ForProblem != nil && problems != nil: // it may have changed with them, or by itself
			methods = append(methods, was.Name)
		default:
			return nil, nil, fmt.Sprintf("its methods or their parameters differ, as in %s", was.Name)
		}
	}
	return methods, problems, ""
}

// plannedOn describes method i as it would be on fewer problems.
func (p plan) plannedOn(i int, on []plannedProblem) plannedMethod {
	byInstance := map[instance]problems.Problem{}
	for _, problem := range p.grid.Problems {
		byInstance[instance{problem.Name, problem.Dim()}] = problem
	}
	var earlier []problems.Problem
	for _, problem := range on {
		earlier = append(earlier, byInstance[problem.instance()])
	}
	return planMethod(p.grid.Methods[i], earlier)
}

func (p plan) methodIndex(name string) int {
	return slices.IndexFunc(p.Methods, func(m plannedMethod) bool { return m.Name == name })
}

// withMethodsOf puts the old plan's methods first, so that the default baseline stays.
func (p plan) withMethodsOf(old plan) plan {
	methods := slices.Clone(old.Methods)
	for _, m := range p.Methods {
		if i := old.methodIndex(m.Name); i >= 0 {
			methods[i] = m
		} else {
			methods = append(methods, m)
		}
	}
	for name, values := range old.parameters {
		if p.methodIndex(name) < 0 {
			p.parameters[name] = values
		}
	}
	p.Methods = methods
	return p
}

// adopt gives a row of an earlier plan this one's ID, unless it is stale.
func (p plan) adopt(row *Row) (stale bool) {
	for _, e := range p.Earlier {
		if row.Experiment != e.ID || e.ID == p.ID {
			continue
		}
		if stale = slices.Contains(e.StaleMethods, row.Method) || slices.Contains(e.StaleProblems, row.instance().String()); !stale {
			row.Experiment = p.ID
			break
		}
	}
	return stale
}

// adoptAll is adopt for the rows of a sheet, from which it moves the stale ones.
func (p plan) adoptAll(s *sheet) {
	rows, lines := s.rows, s.lines
	s.rows, s.lines = nil, nil
	for i, row := range rows {
		if p.adopt(&row) {
			s.stale = append(s.stale, row)
		} else {
			s.rows, s.lines = append(s.rows, row), append(s.lines, lines[i])
		}
	}
}
