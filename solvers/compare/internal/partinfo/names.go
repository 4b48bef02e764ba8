// Package partinfo spells the parameters of methods and parts as the command line
// does, and finds the values that they take in a run.
package partinfo

import (
	"reflect"
	"regexp"
	"strings"

	"github.com/bundlekit/bundlekit/solvers"
)

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)

// Kebab turns MaxPairs into max-pairs.
func Kebab(name string) string {
	return strings.ToLower(wordStart.ReplaceAllString(name, "$1$3-$2$4"))
}

// PartName names a part after its type.
func PartName(part reflect.Value) string {
	return Kebab(reflect.Indirect(Concrete(part)).Type().Name())
}

// Concrete returns what an interface holds. For nil that is the invalid Value.
func Concrete(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() == reflect.Pointer && v.IsNil() {
		return reflect.Value{}
	}
	return v
}

// FilledIn returns a named method's recipe, in which the default parts can be reached.
func FilledIn(method solvers.Method) solvers.Method {
	switch m := method.(type) {
	case solvers.Recipe:
		return solvers.InexactLMBM(m).Recipe()
	case interface{ Recipe() solvers.Recipe }:
		// A struct that embeds a named method may run differently from its recipe.
		if reflect.Indirect(reflect.ValueOf(m)).Type().ConvertibleTo(reflect.TypeFor[solvers.Recipe]()) {
			return m.Recipe()
		}
	}
	return method
}
