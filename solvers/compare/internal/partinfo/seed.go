package partinfo

import (
	"reflect"

	"github.com/bundlekit/bundlekit/solvers"
)

// WithSeed returns the method for the run with a seed, and whether it is randomized: if
// it or a part has an exported integer field Seed. Each of those is raised by seed − 1,
// so seed 1, like 0, is the method as it was given.
func WithSeed(method solvers.Method, seed int) (solvers.Method, bool) {
	seeded, found := withSeed(reflect.ValueOf(&method).Elem(), max(seed, 1)-1, 0)
	if !found || seed <= 1 {
		return method, found
	}
	return seeded.Interface().(solvers.Method), true
}

// withSeed changes copies only, since runs share the parts.
func withSeed(v reflect.Value, offset, depth int) (seeded reflect.Value, found bool) {
	if depth > MaxDepth {
		return v, false
	}
	visit := func(place reflect.Value) {
		if part, has := withSeed(place, offset, depth+1); has {
			place.Set(part)
			found = true
		}
	}
	part := Concrete(v)
	if v.Type() == reflect.TypeFor[solvers.Method]() && part.IsValid() {
		part = reflect.ValueOf(FilledIn(v.Interface().(solvers.Method)))
	}
	switch held := reflect.Indirect(part); {
	case v.Kind() == reflect.Pointer: // tends to be state, not a parameter
		return v, false
	case held.Kind() == reflect.Struct:
		seeded = clone(held)
		for field, value := range seeded.Fields() {
			switch {
			case !field.IsExported():
			case field.Name == "Seed" && value.CanInt():
				value.SetInt(value.Int() + int64(offset))
				found = true
			case field.Name == "Seed" && value.CanUint():
				value.SetUint(value.Uint() + uint64(offset))
				found = true
			default:
				visit(value)
			}
		}
	case held.Kind() == reflect.Slice && (held.Type().Elem().Kind() == reflect.Interface || held.Type().Elem().Kind() == reflect.Struct):
		seeded = clone(reflect.AppendSlice(reflect.Zero(held.Type()), held))
		for i := range seeded.Len() {
			visit(seeded.Index(i))
		}
	}
	if found && part.Kind() == reflect.Pointer {
		seeded = seeded.Addr()
	}
	return seeded, found
}
