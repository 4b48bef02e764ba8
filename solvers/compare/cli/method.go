package cli

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// variantBase is the method that part flags change when none is named.
const variantBase = "inexact-lmbm"

// partFlags has one flag for each part or number of a recipe, and --set.
type partFlags struct {
	fields []member
	values []*string
	set    []string
}

func (p *partFlags) register(flags *pflag.FlagSet) {
	p.fields = slices.DeleteFunc(membersOf(reflect.ValueOf(solvers.Recipe{})), func(m member) bool { return m.value.Kind() == reflect.Bool })
	for _, field := range p.fields {
		usage := fmt.Sprintf("the method's %s, as `PART`[:KEY=VALUE,...]", field.name)
		if field.value.CanInt() {
			usage = fmt.Sprintf("the method's `number` of %s", field.name)
		}
		p.values = append(p.values, flags.String(field.name, "", usage))
	}
	flags.StringArrayVar(&p.set, "set", nil, "a parameter of the method, as `KEY=VALUE`, such as metric.pairs=10 (repeatable)")
}

// settings turns --metric lbfgs:pairs=10 into metric=lbfgs and metric.pairs=10.
func (p *partFlags) settings() []string {
	var settings []string
	for i, field := range p.fields {
		if *p.values[i] == "" {
			continue
		}
		part, parameters := splitSpec(*p.values[i])
		settings = append(settings, field.name+"="+part)
		for _, parameter := range parameters {
			settings = append(settings, field.name+"."+parameter)
		}
	}
	for _, set := range p.set {
		settings = append(settings, strings.Split(set, ",")...)
	}
	return settings
}

// splitSpec cuts NAME:A,B into its name and settings.
func splitSpec(spec string) (name string, settings []string) {
	name, rest, found := strings.Cut(spec, ":")
	if found {
		settings = strings.Split(rest, ",")
	}
	return name, settings
}

// method reads NAME[:KEY=VALUE,...] and applies more settings after those. The
// key "name" gives the method its name in the results.
func (c *catalog) method(spec string, more []string) (compare.Method, error) {
	name, settings := splitSpec(spec)
	if slices.Contains(namesOf(c.methods, methodName), spec) {
		name, settings = spec, nil
	}
	if links := c.links(spec); len(links) > 1 {
		return c.chain(spec, links, more)
	}
	base, err := find("method", name, c.methods, methodName)
	if settings = append(settings, more...); err != nil || len(settings) == 0 {
		return base, err
	}
	variant := compare.Method{Name: base.Name + ":" + strings.Join(settings, ","), ExactOnly: base.ExactOnly, Version: base.Version}
	settings = slices.DeleteFunc(settings, func(setting string) bool {
		label, labelled := strings.CutPrefix(setting, "name=")
		if labelled {
			variant.Name = label
		}
		return labelled
	})
	varied := func(method solvers.Method) solvers.Method {
		solver, err := c.vary(method, settings)
		if err != nil {
			return refusal{err}
		}
		return solver
	}
	if base.ForProblem != nil { // there is no problem yet to try the settings on
		variant.ForProblem = func(p problems.Problem) solvers.Method { return varied(base.ForProblem(p)) }
		return variant, nil
	}
	if variant.Solver, err = c.vary(base.For(partinfo.ProbeDim), settings); err == nil {
		err = partinfo.Check(variant.Solver, solvers.Settings{})
	}
	if err != nil {
		return variant, fmt.Errorf("method %s: %w", base.Name, err)
	}
	if base.ForDim != nil {
		variant.Solver, variant.ForDim = nil, func(n int) solvers.Method { return varied(base.ForDim(n)) }
	}
	return variant, nil
}

// links cuts a spec at each + that the name of a method follows. Others join stop rules.
func (c *catalog) links(spec string) (links []string) {
	names := namesOf(c.methods, methodName)
	if slices.Contains(names, spec) {
		return nil
	}
	for piece := range strings.SplitSeq(spec, "+") {
		name, _ := splitSpec(piece)
		if last := len(links) - 1; last >= 0 && !slices.Contains(names, name) && strings.Contains(links[last], ":") {
			links[last] += "+" + piece
		} else {
			links = append(links, piece)
		}
	}
	return links
}

// chain reads methods joined by +, as a [solvers.Chain].
func (c *catalog) chain(spec string, links, more []string) (compare.Method, error) {
	if len(more) > 0 {
		return compare.Method{}, fmt.Errorf("method %s is a chain: give %s to one of its stages, as NAME:KEY=VALUE", spec, more[0])
	}
	methods, exactOnly := make([]compare.Method, len(links)), false
	for i, link := range links {
		var err error
		if methods[i], err = c.method(link, nil); err != nil {
			return compare.Method{}, err
		}
		exactOnly = exactOnly || methods[i].ExactOnly
	}
	return compare.Method{Name: spec, ExactOnly: exactOnly, ForProblem: func(p problems.Problem) solvers.Method {
		chain := make(solvers.Chain, len(methods))
		for i, m := range methods {
			chain[i] = m.On(p)
		}
		return chain
	}}, nil
}

// refusal is a method whose settings do not apply to some problem.
type refusal struct{ err error }

func (r refusal) Run(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error) {
	return solvers.Result{}, r.err
}

func (c *catalog) vary(method solvers.Method, settings []string) (solvers.Method, error) {
	v, err := c.configure(reflect.ValueOf(partinfo.FilledIn(method)), settings)
	if err != nil || !v.IsValid() {
		return nil, err
	}
	return v.Interface().(solvers.Method), nil
}
