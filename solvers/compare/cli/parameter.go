package cli

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
)

// configure returns a copy of a method or part with settings such as
// "metric=lbfgs" and "metric.pairs=10" applied in order.
func (c *catalog) configure(v reflect.Value, settings []string) (reflect.Value, error) {
	for _, setting := range settings {
		key, text, found := strings.Cut(setting, "=")
		if !found {
			return v, fmt.Errorf("%q is not of the form KEY=VALUE", setting)
		}
		var err error
		if v, err = c.with(v, strings.Split(key, "."), strings.TrimSpace(text)); err != nil {
			return v, fmt.Errorf("%s: %w", setting, err)
		}
	}
	return v, nil
}

// with returns a copy of v in which the place at path holds text. Nothing that
// v refers to is changed, since other methods may share it.
func (c *catalog) with(v reflect.Value, path []string, text string) (reflect.Value, error) {
	if len(path) == 0 {
		return c.parse(v.Type(), text)
	}
	if v = partinfo.Concrete(v); !v.IsValid() {
		return v, fmt.Errorf("choose that part before setting its %s", path[0])
	}
	changed := reflect.New(reflect.Indirect(v).Type()).Elem()
	changed.Set(reflect.Indirect(v))
	if changed.Kind() == reflect.Slice {
		changed.Set(reflect.AppendSlice(reflect.Zero(changed.Type()), changed))
	}
	member, err := find("parameter", path[0], membersOf(changed), func(m member) string { return m.name })
	if err != nil {
		return v, err
	}
	value, err := c.with(member.value, path[1:], text)
	if err != nil {
		return v, err
	}
	member.value.Set(value)
	if v.Kind() == reflect.Pointer {
		return changed.Addr(), nil
	}
	return changed, nil
}

// member is an exported field of a struct, or a part in a list of parts.
type member struct {
	name  string
	value reflect.Value
}

func membersOf(v reflect.Value) []member {
	var members []member
	switch v = reflect.Indirect(partinfo.Concrete(v)); v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && value.Kind() != reflect.Func && (value.Kind() != reflect.Pointer || !value.IsNil()) {
				members = append(members, member{partinfo.Kebab(field.Name), value})
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			if part := v.Index(i); part.Kind() == reflect.Interface && partinfo.Concrete(part).IsValid() {
				members = append(members, member{partinfo.PartName(part), part})
			}
		}
	}
	return members
}

// parse reads a number, a truth value, the name of a part, or several joined by +.
func (c *catalog) parse(t reflect.Type, text string) (reflect.Value, error) {
	v := reflect.New(t).Elem()
	number, notNumber := strconv.ParseFloat(text, 64)
	switch {
	case t.Kind() == reflect.Interface:
		return find("part", text, c.partsOf(t), partinfo.PartName)
	case t.Kind() == reflect.Slice:
		for piece := range strings.SplitSeq(text, "+") {
			item, err := c.parse(t.Elem(), piece)
			if err != nil {
				return v, err
			}
			v = reflect.Append(v, item)
		}
	case t.Kind() == reflect.String:
		v.SetString(text)
	case t.Kind() == reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if err != nil {
			return v, fmt.Errorf("%q is neither true nor false", text)
		}
		v.SetBool(truth)
	case v.CanFloat() && notNumber == nil:
		v.SetFloat(number)
	case v.CanFloat():
		return v, fmt.Errorf("%q is not a number", text)
	case v.CanInt() || v.CanUint():
		v = reflect.ValueOf(number).Convert(t)
		if notNumber != nil || v.Convert(reflect.TypeFor[float64]()).Float() != number {
			return v, fmt.Errorf("%q is not a whole number in range", text)
		}
	default:
		return v, fmt.Errorf("it takes no value of its own; its parameters are %s", strings.Join(parameterNames(v), ", "))
	}
	return v, nil
}

// parameterNames lists the paths that can be set in a part.
func parameterNames(part reflect.Value) []string {
	var names []string
	for _, m := range membersOf(part) {
		if m.value.Kind() != reflect.Struct {
			names = append(names, m.name)
			continue
		}
		for _, inner := range parameterNames(m.value) {
			names = append(names, m.name+"."+inner)
		}
	}
	return names
}
