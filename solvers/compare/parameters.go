package compare

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/internal/disk"
	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

// parameters are the resolved values of one method, by key as on the command line.
// A key has one value, or else one for each problem of the grid.
type parameters map[string][]string

// runParameters are the parameters of one run.
type runParameters struct {
	all     parameters
	problem int
}

// value is empty for a key that the method lacks.
func (p runParameters) value(key string) string {
	values := p.all[key]
	if len(values) == 0 {
		return ""
	}
	return values[min(p.problem, len(values)-1)]
}

func (p plan) parametersOf(s slot) runParameters {
	if all := p.parameters[s.key.Method]; len(all) > 0 {
		return runParameters{all, s.problem}
	}
	return runParameters{}
}

const parametersFile = "parameters.json"

// savedParameters is the content of parametersFile. It takes its format's version from
// the plan whose ID it has.
type savedParameters struct {
	Experiment string                `json:"experiment"`
	Methods    map[string]parameters `json:"methods"`
}

func (p plan) saveParameters(dir string) error {
	text, err := json.Marshal(savedParameters{p.ID, p.parameters})
	if err != nil {
		return err
	}
	return disk.Replace(filepath.Join(dir, parametersFile), append(text, '\n'))
}

func (p *plan) loadParameters(dir string) error {
	path := filepath.Join(dir, parametersFile)
	data, err := table.Load(path)
	if err != nil {
		return err
	}
	var saved savedParameters
	if json.Unmarshal(data, &saved) != nil || saved.Experiment != p.ID {
		return fmt.Errorf("%s does not belong to the %s beside it", path, planFile)
	}
	p.parameters = saved.Methods
	return nil
}

func resolveParameters(m Method, g Grid) parameters {
	all, bySize := parameters{}, map[int]map[string]string{}
	for i, problem := range g.Problems {
		values, known := bySize[problem.Dim()]
		if !known || m.ForProblem != nil {
			values = parametersOn(m, problem, g.settings(Noise{}))
			bySize[problem.Dim()] = values
		}
		for key, value := range values {
			if all[key] == nil {
				all[key] = make([]string, len(g.Problems))
			}
			all[key][i] = value
		}
	}
	for key, values := range all {
		if !slices.ContainsFunc(values, func(v string) bool { return v != values[0] }) {
			all[key] = []string{values[0]}
		}
	}
	return all
}

func parametersOn(m Method, problem problems.Problem, settings solvers.Settings) map[string]string {
	defer func() { _ = recover() }() // the runs on this problem will report it
	method := reflect.ValueOf(partinfo.Resolver{Dim: problem.Dim(), Settings: settings}.Resolve(m.On(problem)))
	if reflect.Indirect(method).Kind() != reflect.Struct {
		return nil
	}
	values := map[string]string{kindKey: partinfo.PartName(method)}
	flattenFields(values, "", reflect.Indirect(method), 0)
	return values
}

// kindKey holds the type of a method. All that are a choice of parts are "recipe".
const kindKey = "(method)"

// flattenFields lists unexported fields too, as a user's part may have no others.
func flattenFields(values map[string]string, prefix string, part reflect.Value, depth int) {
	for field, value := range part.Fields() {
		unusedTest := field.Type == reflect.TypeFor[steprule.Descent]() && value.IsZero()
		if pkg := field.Type.PkgPath(); pkg != "sync" && pkg != "sync/atomic" && !unusedTest {
			flatten(values, prefix+partinfo.Kebab(field.Name), value, depth+1)
		}
	}
}

func flatten(values map[string]string, key string, v reflect.Value, depth int) {
	switch held := reflect.Indirect(partinfo.Concrete(v)); {
	case !held.IsValid() || depth > partinfo.MaxDepth:
	case v.Kind() == reflect.Struct:
		flattenFields(values, key+".", v, depth)
	case v.Kind() == reflect.Interface && held.Kind() == reflect.Struct:
		values[key] = partinfo.PartName(v)
		flattenFields(values, key+".", held, depth)
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Interface:
		var names []string
		for i := range v.Len() {
			if part := reflect.Indirect(partinfo.Concrete(v.Index(i))); part.IsValid() {
				name := partinfo.PartName(part)
				for slices.Contains(names, name) {
					name += "'"
				}
				names = append(names, name)
				flatten(values, key+"."+name, part, depth+1)
			}
		}
		values[key] = strings.Join(names, "+")
	case v.CanInt() || v.CanUint() || v.CanFloat() || v.Kind() == reflect.Bool:
		values[key] = fmt.Sprint(v)
	default:
		values[key] = brief(describeValue(v, false, 0), maxNameBytes)
	}
}
