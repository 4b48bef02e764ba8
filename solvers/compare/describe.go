package compare

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

// describe writes a configuration value as text that is the same in every
// process. Zero fields are left out, so that a new field changes no description.
func describe[T any](value T) string {
	return shorten(describeValue(reflect.ValueOf(&value).Elem(), false, 0))
}

func shorten(text string) string {
	const longest = 1000
	if len(text) <= longest {
		return text
	}
	return brief(text, longest) + " " + digest([]byte(text))
}

// describeValue skips what is likely to be a counter or a cache: locks, atomics,
// and the unexported fields of a struct that a field points to (shared is then true).
func describeValue(v reflect.Value, shared bool, depth int) string {
	const deepest = 16 // ends cycles
	if !v.IsValid() || depth > deepest {
		return "nil"
	}
	inner := func(v reflect.Value) string { return describeValue(v, shared, depth+1) }
	var items []string
	switch v.Kind() {
	case reflect.Interface:
		if held := reflect.Indirect(v.Elem()); held.Kind() == reflect.Struct {
			return inner(held) // a method or part given by pointer
		}
		return inner(v.Elem())
	case reflect.Pointer:
		if v.Elem().Kind() != reflect.Struct {
			return v.Type().String()
		}
		return describeValue(v.Elem(), true, depth+1)
	case reflect.Func, reflect.Chan, reflect.UnsafePointer, reflect.Uintptr:
		return v.Type().String()
	case reflect.Struct:
		for field, value := range v.Fields() {
			pkg := field.Type.PkgPath()
			if pkg != "sync" && pkg != "sync/atomic" && (field.IsExported() || !shared) && !value.IsZero() {
				items = append(items, field.Name+": "+inner(value))
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			items = append(items, inner(v.Index(i)))
		}
	case reflect.Map:
		for entry := v.MapRange(); entry.Next(); {
			items = append(items, inner(entry.Key())+": "+inner(entry.Value()))
		}
		slices.Sort(items)
	default:
		if v.Type().PkgPath() != "" {
			return fmt.Sprintf("%v(%#v)", v.Type(), v)
		}
		return fmt.Sprintf("%#v", v)
	}
	return v.Type().String() + "{" + strings.Join(items, ", ") + "}"
}

// describeMethod covers every problem on which the method will run.
func describeMethod(m Method, on []problems.Problem) string {
	if m.Solver != nil {
		return describe(m.Solver)
	}
	items := distinct(on, func(p problems.Problem) string {
		defer func() { _ = recover() }() // the runs on this problem will report it
		if m.ForProblem != nil {
			return fmt.Sprintf("%v: %s", instance{p.Name, p.Dim()}, describe(m.On(p)))
		}
		return fmt.Sprintf("n=%d: %s", p.Dim(), describe(m.On(p)))
	})
	return shorten(strings.Join(items, "; "))
}

// digestProblem covers the best value, the number of general constraints, the linear ones,
// and a sample of the start and the bounds. It rounds them, because the last digits may depend on
// the processor.
func digestProblem(p problems.Problem) string {
	const samples = 1000
	text := fmt.Appendf(nil, "%.8g %.8g", p.Best, p.ErrorUnit)
	for k, v := range [][]float64{p.Start, p.Lower, p.Upper} {
		if k > 0 && v != nil {
			text = fmt.Appendf(text, " side %d:", k)
		}
		for i := 0; i < len(v); i += 1 + len(v)/samples {
			text = fmt.Appendf(text, " %.6g", v[i])
		}
	}
	if isConstrained(p) {
		text = fmt.Appendf(text, " constraints: %d %d", len(p.Inequalities), len(p.Equalities))
	}
	for _, row := range p.LinearConstraints {
		text = fmt.Appendf(text, " row %d %.6g %.6g %.6g", row.Index, row.Value, row.Lower, row.Upper)
	}
	return digest(text)
}
