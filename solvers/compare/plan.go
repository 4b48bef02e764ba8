package compare

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers/problems"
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
	Earlier        []earlierPlan    `json:"earlier,omitempty"` // no part of the ID

	grid       Grid                  // empty in a plan that was read
	parameters map[string]parameters // by method; saved in parametersFile
}

type plannedMethod struct {
	Name       string `json:"name"`
	Value      string `json:"value"`
	ExactOnly  bool   `json:"exact_only,omitempty"`
	Randomized bool   `json:"randomized,omitempty"`
	Version    string `json:"version,omitempty"`
}

func planMethod(m Method, on []problems.Problem) plannedMethod {
	return plannedMethod{m.Name, describeMethod(m, on), m.ExactOnly, m.randomized(on), m.Version}
}

type plannedNoise struct {
	Name     string  `json:"name"`
	Level    float64 `json:"level"`
	Declared bool    `json:"declared"`
	Value    string  `json:"value,omitempty"`
}

type plannedProblem struct {
	Name    string `json:"name"`
	N       int    `json:"n"`
	Digest  string `json:"digest"`
	Version string `json:"version,omitempty"`
}

func (p plannedProblem) instance() instance { return instance{p.Name, p.N} }

func newPlan(g Grid) (plan, error) {
	p := plan{
		Format: formatVersion, Executable: executable(), Seeds: g.Seeds, Tolerance: g.Tolerance, NoiseTolerance: g.NoiseTolerance,
		MaxEvaluations: g.MaxEvaluations, TimeLimit: g.TimeLimit.Seconds(), grid: g,
	}
	if g.Version != "" {
		p.Executable = "version " + g.Version
	}
	for _, problem := range g.Problems {
		p.Problems = append(p.Problems, plannedProblem{problem.Name, problem.Dim(), digestProblem(problem), problem.Version})
	}
	for _, m := range g.Methods {
		p.Methods = append(p.Methods, planMethod(m, g.Problems))
	}
	for _, n := range g.Noise {
		c := n.condition()
		planned := plannedNoise{Name: c.Noise, Level: c.Level, Declared: c.Declared}
		if c.Noise != "" {
			planned.Value = describe(n.Model)
		}
		p.Noise = append(p.Noise, planned)
	}
	if err := p.seal(); err != nil {
		return p, err
	}
	p.parameters = map[string]parameters{}
	for _, m := range g.Methods {
		p.parameters[m.Name] = resolveParameters(m, g)
	}
	return p, nil
}

// seal sets the ID.
func (p *plan) seal() error {
	p.ID = ""
	text, err := json.Marshal(p)
	p.ID = digest(text)
	return errors.Join(err, p.checkSize())
}

// digest starts with a letter, so that no spreadsheet takes it for a number.
func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("x%x", sum[:6])
}

// seedsOf returns the seeds of a method's runs under a noise; none if last < first.
func (p plan) seedsOf(m plannedMethod, n plannedNoise) (first, last int) {
	switch {
	case n.Name != "" && m.ExactOnly:
		return 1, 0
	case n.Name != "" || m.Randomized:
		return 1, max(p.Seeds, 1)
	}
	return 0, 0
}

func (p plan) checkSize() error {
	runs := 0.0
	for _, n := range p.Noise {
		for _, m := range p.Methods {
			first, last := p.seedsOf(m, n)
			runs += max(0, float64(last)-float64(first)+1)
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
		var round []slot // the runs on one problem
		for i, m := range p.Methods {
			for seed, last := p.seedsOf(m, n); seed <= last; seed++ {
				round = append(round, slot{key: Key{Method: m.Name, Condition: Condition{n.Name, n.Level, n.Declared}, Seed: seed}, method: i, noise: k})
			}
		}
		slices.SortStableFunc(round, func(a, b slot) int { return cmp.Compare(max(a.key.Seed, 1), max(b.key.Seed, 1)) })
		for j, problem := range p.Problems {
			for _, s := range round {
				s.key.Problem, s.key.N, s.problem = problem.Name, problem.N, j
				slots = append(slots, s)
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
	method, problem, tolerance := p.Methods[s.method], p.Problems[s.problem], p.Tolerance
	if p.NoiseTolerance {
		tolerance = max(tolerance, s.key.Condition.Level)
	}
	return setup{method.Value + method.Version, problem.Digest + problem.Version, p.Noise[s.noise].Value, tolerance, p.TimeLimit, p.MaxEvaluations}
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

func otherExperiment(dir, reason string) error {
	return fmt.Errorf("%s holds a different experiment: %s; choose another folder, or set its rows aside with --rerun (Options.Rerun)", dir, reason)
}
