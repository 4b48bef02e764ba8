package partinfo

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// defaultGuesses are what a nil Guess stands for.
var defaultGuesses = map[reflect.Type]steprule.Guess{
	reflect.TypeFor[steprule.Single]():        steprule.Constant{},
	reflect.TypeFor[steprule.LineSearch]():    steprule.Polyhedral{},
	reflect.TypeFor[steprule.Extrapolating](): steprule.Polyhedral{},
}

// Resolver fills in the defaults that apply to one run.
type Resolver struct {
	Dim      int
	Settings solvers.Settings // with Tolerance and MaxEvaluations set
}

// Resolve returns a copy of the method in which the built-in parts spell out their
// defaults. Other parts keep their zero fields, which only they can interpret.
func (r Resolver) Resolve(method solvers.Method) solvers.Method {
	if method == nil {
		method = solvers.Auto{}
	}
	return r.resolve(reflect.ValueOf(FilledIn(method)), 0).Interface().(solvers.Method)
}

// MaxDepth is how far parts within parts are followed. It ends cycles.
const MaxDepth = 12

func (r Resolver) resolve(v reflect.Value, depth int) reflect.Value {
	held := reflect.Indirect(Concrete(v))
	if !held.IsValid() || depth > MaxDepth || v.Kind() == reflect.Pointer && depth > 0 {
		return v // a field that is a pointer tends to be state, not a parameter
	}
	var resolved reflect.Value
	switch {
	case held.Kind() == reflect.Struct:
		resolved = r.resolveStruct(held, v.Type() == reflect.TypeFor[steprule.Guess](), depth)
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Interface && !v.IsNil():
		resolved = reflect.MakeSlice(v.Type(), v.Len(), v.Len())
		for i := range v.Len() {
			resolved.Index(i).Set(r.resolve(v.Index(i), depth+1))
		}
	default:
		return v
	}
	if Concrete(v).Kind() == reflect.Pointer {
		return resolved.Addr()
	}
	return resolved
}

func (r Resolver) resolveStruct(part reflect.Value, guess bool, depth int) reflect.Value {
	resolved := clone(part)
	for field, value := range resolved.Fields() {
		switch {
		case !field.IsExported():
		case guess && field.Type == reflect.TypeFor[steprule.Descent](): // a guess has no test
		case value.IsZero() && (value.CanInt() || value.CanFloat()):
			value.Set(reflect.ValueOf(r.defaultOf(part, field)).Convert(field.Type))
		default:
			if fallback := defaultGuesses[part.Type()]; fallback != nil && field.Name == "Guess" && value.IsNil() {
				value.Set(reflect.ValueOf(fallback))
			}
			value.Set(r.resolve(value, depth+1))
		}
	}
	return resolved
}

func clone(v reflect.Value) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}

// builtIn reports whether a type is from one of the library's packages of parts or methods.
func builtIn(t reflect.Type) bool {
	name, ours := strings.CutPrefix(t.PkgPath(), strings.TrimSuffix(reflect.TypeFor[bundle.Run]().PkgPath(), "bundle"))
	return ours && slices.Contains([]string{"bundle", "metric", "direction", "aggregation", "steprule", "solvers"}, name)
}

// defaultOf asks the part itself, so that there is no second list of defaults to keep
// true: a value out of range is refused with an error that carries the default.
func (r Resolver) defaultOf(part reflect.Value, field reflect.StructField) float64 {
	if !builtIn(part.Type()) {
		return 0
	}
	spoilt := clone(part)
	spoilt.FieldByIndex(field.Index).Set(reflect.ValueOf(-1).Convert(field.Type))
	return param.Default(r.check(spoilt), part.Type().String(), field.Name)
}

// check returns what a built-in part or method finds wrong with its fields.
func (r Resolver) check(part reflect.Value) error {
	run := bundle.Run{Dim: r.Dim, Tolerance: r.Settings.Tolerance}
	switch p := part.Interface().(type) {
	case steprule.Descent:
		_, err := steprule.Single{Test: p}.Start(run)
		return err
	case interface{ Validate() error }:
		return p.Validate()
	case solvers.Method:
		return Check(p, r.Settings)
	}
	start := part.MethodByName("Start")
	if !start.IsValid() {
		return nil
	}
	err, _ := start.Call([]reflect.Value{reflect.ValueOf(run)})[1].Interface().(error)
	return err
}

var errAccepted = errors.New("the parameters were accepted")

type probe struct{}

func (probe) Evaluate(context.Context, []float64, []float64) (float64, error) { return 0, errAccepted }

// ProbeDim is the dimension at which [Check] starts a method.
const ProbeDim = 2

// Check finds a parameter that is out of range without making a run. Methods check
// theirs before the first evaluation.
func Check(method solvers.Method, settings solvers.Settings) error {
	if _, err := solvers.Minimize(context.Background(), probe{}, make([]float64, ProbeDim), method, settings); !errors.Is(err, errAccepted) {
		return err
	}
	return nil
}
