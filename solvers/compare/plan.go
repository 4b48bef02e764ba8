package compare

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/bundlekit/bundlekit/internal/table"
)

const planFile = "experiment.json"

// plan is what experiment.json records of a grid: enough to list its runs, and
// to tell it from another.
type plan struct {
	Format         string           `json:"format"`
	ID             string           `json:"id"`
	Executable     string           `json:"executable"`
	Seeds          int              `json:"seeds"`
	Tolerance      float64          `json:"tolerance"`
	NoiseTolerance bool             `json:"noise_tolerance"`
	MaxEvaluations int              `json:"max_evaluations"`
	TimeLimit      float64          `json:"time_limit_seconds"`
	Methods        []plannedMethod  `json:"methods"`
	Noise          []plannedNoise   `json:"noise"`
	Problems       []plannedProblem `json:"problems"`

	parameters map[string]parameters // by method; saved in parametersFile
}

type plannedMethod struct {
	Name      string `json:"name"`
	Value     string `json:"value"`
	ExactOnly bool   `json:"exact_only,omitempty"`
}

type plannedNoise struct {
	Name     string  `json:"name"`
	Level    float64 `json:"level"`
	Declared bool    `json:"declared"`
	Value    string  `json:"value,omitempty"`
}

type plannedProblem struct {
	Name   string `json:"name"`
	N      int    `json:"n"`
	Digest string `json:"digest"`
}

func newPlan(g Grid) (plan, error) {
	p := plan{
		Format: formatVersion, Executable: executable(), Seeds: g.Seeds, Tolerance: g.Tolerance, NoiseTolerance: g.NoiseTolerance,
		MaxEvaluations: g.MaxEvaluations, TimeLimit: g.TimeLimit.Seconds(),
	}
	for _, problem := range g.Problems {
		p.Problems = append(p.Problems, plannedProblem{problem.Name, problem.Dim(), digestProblem(problem)})
	}
	for _, m := range g.Methods {
		p.Methods = append(p.Methods, plannedMethod{m.Name, describeMethod(m, g.Problems), m.ExactOnly})
	}
	for _, n := range g.Noise {
		c := n.condition()
		planned := plannedNoise{Name: c.Noise, Level: c.Level, Declared: c.Declared}
		if c.Noise != "" {
			planned.Value = describe(n.Model)
		}
		p.Noise = append(p.Noise, planned)
	}
	text, err := json.Marshal(p)
	p.ID = digest(text)
	if err := errors.Join(err, p.checkSize()); err != nil {
		return p, err
	}
	p.parameters = map[string]parameters{}
	for _, m := range g.Methods {
		p.parameters[m.Name] = resolveParameters(m, g)
	}
	return p, nil
}

// digest starts with a letter, so that no spreadsheet takes it for a number.
func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("x%x", sum[:6])
}

func (p plan) checkSize() error {
	noisyMethods := len(slices.DeleteFunc(slices.Clone(p.Methods), func(m plannedMethod) bool { return m.ExactOnly }))
	runs := 0.0
	for _, n := range p.Noise {
		if n.Name == "" {
			runs += float64(len(p.Methods))
		} else {
			runs += float64(noisyMethods) * float64(max(p.Seeds, 1))
		}
	}
	switch runs *= float64(len(p.Problems)); {
	case runs == 0:
		return errors.New("the grid has no runs")
	case runs > MaxRuns:
		return fmt.Errorf("the grid has %.0f runs, and the limit is %d", runs, MaxRuns)
	}
	return nil
}

// slot is a run, with the indices of its method, problem and noise in the grid.
type slot struct {
	key                    Key
	method, problem, noise int
}

// slots lists the runs by noise, then problem, seed and method.
func (p plan) slots() []slot {
	var slots []slot
	for k, n := range p.Noise {
		first, last := 1, p.Seeds
		if n.Name == "" {
			first, last = 0, 0
		}
		var methods []int
		for i, m := range p.Methods {
			if !m.ExactOnly || n.Name == "" {
				methods = append(methods, i)
			}
		}
		for j, problem := range p.Problems {
			for seed := first; seed <= last && methods != nil; seed++ {
				for _, i := range methods {
					key := Key{p.Methods[i].Name, problem.Name, problem.N, Condition{n.Name, n.Level, n.Declared}, seed}
					slots = append(slots, slot{key, i, j, k})
				}
			}
		}
	}
	return slots
}

// setup is all that a plan says about one run, besides its key.
type setup struct {
	method, problem, noise string
	tolerance, timeLimit   float64
	maxEvaluations         int
}

func (p plan) setup(s slot) setup {
	tolerance := p.Tolerance
	if p.NoiseTolerance {
		tolerance = max(tolerance, s.key.Condition.Level)
	}
	return setup{p.Methods[s.method].Value, p.Problems[s.problem].Digest, p.Noise[s.noise].Value, tolerance, p.TimeLimit, p.MaxEvaluations}
}

// readPlan reads a folder's experiment.json.
func readPlan(dir string) (plan, error) {
	path := filepath.Join(dir, planFile)
	data, err := table.Load(path)
	if err != nil {
		return plan{}, err
	}
	var p plan
	if err = json.Unmarshal(data, &p); err == nil {
		err = errors.Join(checkFormat(p.Format), p.checkSize())
	}
	if err != nil {
		return plan{}, fmt.Errorf("%s does not describe an experiment: %w", path, err)
	}
	return p, nil
}

// checkFolder refuses a folder that records another plan, and reports whether
// it records this one.
func (p plan) checkFolder(dir string) (recorded bool, err error) {
	old, err := readPlan(dir)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return false, nil
	case err == nil && old.ID != p.ID:
		return false, otherExperiment(dir, p.difference(old))
	}
	return err == nil, err
}

func otherExperiment(dir, reason string) error {
	return fmt.Errorf("%s holds a different experiment: %s; choose another folder, or set its rows aside with --rerun (Options.Rerun)", dir, reason)
}

func (p plan) difference(old plan) string {
	switch {
	case p.Format != old.Format:
		return "an earlier release wrote it, so it can be reported but not resumed"
	case p.Executable != old.Executable:
		return "another executable wrote it, so its rows may come from other code"
	case !slices.Equal(p.Methods, old.Methods):
		return "its methods or their parameters differ"
	case !slices.Equal(p.Problems, old.Problems):
		return "its problems differ"
	case !slices.Equal(p.Noise, old.Noise):
		return "its noise differs"
	case p.Seeds != old.Seeds:
		return fmt.Sprintf("it has %d seeds, not %d", old.Seeds, p.Seeds)
	}
	return "its tolerance or limits differ"
}
