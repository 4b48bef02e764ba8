package cli

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// topic is a list that the command prints. Its first row is the header.
type topic struct {
	name string
	rows func(*catalog) [][]string
}

var topics = []topic{
	{"methods", listMethods}, {"parts", listParts}, {"problems", listProblems},
	{"sets", listSets}, {"noise", listNoise}, {"presets", listPresets},
}

func topicName(t topic) string { return t.name }

func listCommand(c *catalog) *cobra.Command {
	names := namesOf(topics, topicName)
	return &cobra.Command{
		Use:       "list [" + strings.Join(names, "|") + "]...",
		Short:     "List the names that the other commands accept",
		Example:   "  bundlekit list\n  bundlekit list parts\n  bundlekit list problems sets",
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				args = names
			}
			var tables []string
			for _, arg := range args {
				t, err := find("topic", arg, topics, topicName)
				if err != nil {
					return err
				}
				rows := t.rows(c)
				tables = append(tables, compare.Table{Header: rows[0], Rows: rows[1:], Labels: len(rows[0])}.String())
			}
			return say(cmd, "%s", strings.Join(tables, "\n"))
		},
	}
}

func listMethods(c *catalog) [][]string {
	rows := [][]string{{"METHOD", "PARTS, OR PARAMETERS"}}
	for _, m := range c.methods {
		if m.ForProblem != nil {
			rows = append(rows, []string{m.Name, "(chosen for each problem)"})
			continue
		}
		method := partinfo.FilledIn(m.For(defaultSizes[0]))
		details := parameterNames(reflect.ValueOf(method))
		if _, ok := method.(solvers.Recipe); ok {
			details = nil
			for _, field := range membersOf(reflect.ValueOf(method)) {
				if field.value.Kind() == reflect.Interface {
					details = append(details, field.name+"="+partinfo.PartName(field.value))
				}
			}
		}
		rows = append(rows, []string{m.Name, strings.Join(details, " ")})
	}
	return rows
}

func listParts(c *catalog) [][]string {
	rows := [][]string{{"KIND", "PART", "PARAMETERS"}}
	// A part's own field, such as a step rule's guess, can be of a further kind.
	fields, listed := membersOf(reflect.ValueOf(solvers.Recipe{})), map[reflect.Type]bool{}
	for i := 0; i < len(fields); i++ {
		kind := fields[i].value.Type()
		if kind.Kind() == reflect.Slice {
			kind = kind.Elem()
		}
		if kind.Kind() != reflect.Interface || kind.NumMethod() == 0 || listed[kind] {
			continue
		}
		listed[kind] = true
		for _, part := range c.partsOf(kind) {
			rows, fields = append(rows, append([]string{fields[i].name}, partRow(part)...)), append(fields, membersOf(part)...)
		}
	}
	return rows
}

func partRow(part reflect.Value) []string {
	return []string{partinfo.PartName(part), strings.Join(parameterNames(part), " ")}
}

func listNoise(c *catalog) [][]string {
	rows := [][]string{{"NOISE", "PARAMETERS"}, {"none", ""}}
	for _, model := range c.noiseModels() {
		rows = append(rows, partRow(model))
	}
	return rows
}

func listProblems(c *catalog) [][]string {
	rows := [][]string{{"PROBLEM", "N"}}
	for _, name := range c.problemNames() {
		sizes := "free"
		if own := c.ownProblems(name); len(own) > 0 {
			sizes = strings.Join(namesOf(own, func(p problems.Problem) string { return fmt.Sprint(p.Dim()) }), " ")
		} else if fixed, err := problems.New(name, 0); err == nil {
			sizes = fmt.Sprint(fixed.Dim())
		}
		rows = append(rows, []string{name, sizes})
	}
	return rows
}

func listSets(*catalog) [][]string {
	rows := [][]string{{"SET", "PROBLEMS"}}
	for _, name := range problems.SetNames() {
		if set, err := problems.Set(name); err == nil {
			bySize := func(a, b problems.Problem) int { return a.Dim() - b.Dim() }
			rows = append(rows, []string{name, fmt.Sprintf("%d, n from %d to %d", len(set), slices.MinFunc(set, bySize).Dim(), slices.MaxFunc(set, bySize).Dim())})
		}
	}
	return rows
}

func listPresets(*catalog) [][]string {
	rows := [][]string{{"PRESET", "GRID"}}
	for _, p := range presets {
		rows = append(rows, []string{p.name, p.purpose})
	}
	return rows
}
