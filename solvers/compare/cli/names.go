package cli

import (
	"fmt"
	"slices"
	"strings"
)

// find returns the item with a name. An exact match comes first; failing that,
// case, hyphens and underscores do not count.
func find[T any](kind, name string, items []T, nameOf func(T) string) (T, error) {
	names := namesOf(items, nameOf)
	i := slices.Index(names, name)
	if i < 0 {
		i = slices.IndexFunc(names, func(candidate string) bool { return fold(candidate) == fold(name) })
	}
	if i < 0 {
		var none T
		return none, unknown(kind, name, names)
	}
	return items[i], nil
}

func namesOf[T any](items []T, nameOf func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = nameOf(item)
	}
	return names
}

func itself(name string) string { return name }

func unknown(kind, name string, valid []string) error {
	if len(valid) == 0 {
		return fmt.Errorf("unknown %s %q; there are none", kind, name)
	}
	return fmt.Errorf("unknown %s %q; the valid ones are %s", kind, name, strings.Join(valid, ", "))
}

var wordBreaks = strings.NewReplacer("-", "", "_", "", " ", "")

func fold(name string) string { return wordBreaks.Replace(strings.ToLower(name)) }

// splitList cuts the values of a repeatable flag at their commas. It keeps whole
// a value that is one of names, and keeps KEY=VALUE with the item before it.
func splitList(values, names []string) []string {
	var items []string
	for _, value := range values {
		if slices.Contains(names, value) {
			items = append(items, value)
			continue
		}
		for i, piece := range strings.Split(value, ",") {
			piece = strings.TrimSpace(piece)
			if key, _, setting := strings.Cut(piece, "="); i > 0 && setting && !strings.Contains(key, ":") {
				items[len(items)-1] += "," + piece
			} else {
				items = append(items, piece)
			}
		}
	}
	return items
}
