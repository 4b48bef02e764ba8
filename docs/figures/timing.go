package main

import (
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"
)

// timing is a table made from a Go benchmark. Each case, named KEY=VALUE/KEY=VALUE, is a row.
type timing struct {
	folder, pattern string
	cores           int
	columns         []column
}

// column shows one metric of a benchmark.
type column struct {
	heading, unit string
	relative      bool // to the first of the rows that begin alike; with one key, of all rows
}

var (
	ownMicroseconds = column{"own time, µs", "own-µs", false}
	overBaseline    = column{"ratio to the baseline", "ratio", false}
	runSeconds      = []column{{"total, s", "total-s", false}, {"ratio", "total-s", true}, {"geometric mean, ms", "mean-ms", false}, {"ratio", "mean-ms", true}}

	ownTime    = timing{"./solvers", "OwnTime", 2, []column{ownMicroseconds, overBaseline, {"bytes per variable", "B/variable", false}}}
	heavyParts = timing{"./solvers", "HeavyParts", 2, []column{ownMicroseconds, overBaseline}}
	boundsTime = timing{"./solvers", "Bounds///n=100000$", 1, []column{{"own time, µs", "bounded-µs", false}, {"ratio to no bounds", "ratio", false}}}
	wholeRuns  = timing{"./solvers", "WholeRuns", 1, runSeconds}
	paperTime  = timing{"./solvers", "PaperMethods", 1, runSeconds}
	kernels    = timing{"./internal/kernel", "Iteration/n=(1000|1000000)$", 2, []column{{"µs", "µs", false}, {"ratio to the first", "µs", true}}}

	timeToAccuracy = timing{"./solvers", "TimeToAccuracy", 2, []column{
		{"solved", "solved", false}, {"median, ms", "median-ms", false}, {"total, s", "total-s", false}, {"ratio of the totals", "total-s", true},
	}}
)

// measure returns the table, and under it the machine and the command.
func (t timing) measure(b *bench) string {
	cores := fmt.Sprint(min(t.cores, runtime.NumCPU()))
	output := b.goTool(".", "test", t.folder, "-run", "^$", "-bench", t.pattern, "-cpu", cores)
	return fmt.Sprintf("%s\n%s, %s: `go test %s -run '^$' -bench '%s' -cpu %s`\n", t.table(output).markdown(), processor(output), runtime.Version(), t.folder, t.pattern, cores)
}

var (
	resultLine = regexp.MustCompile(`(?m)^Benchmark\w+/(\S+?)(?:-\d+)?\s+\d+\s(.*)$`)
	cpuLine    = regexp.MustCompile(`(?m)^cpu: (.*\S)`)
)

func (t timing) table(output string) table {
	rows, group := table{nil}, ""
	var first []string // the metrics of the group's first row
	for _, match := range resultLine.FindAllStringSubmatch(output, -1) {
		var header, row []string
		for part := range strings.SplitSeq(match[1], "/") {
			key, value, _ := strings.Cut(part, "=")
			if key != "n" {
				value = code(strings.TrimPrefix(value, "solvers."))
			}
			header, row = append(header, key), append(row, value)
		}
		metrics := strings.Fields(match[2])
		if row[0] == group {
			row[0] = ""
		} else if first == nil || len(row) > 1 {
			group, first = row[0], metrics
		}
		for _, c := range t.columns {
			value := t.read(metrics, c.unit)
			if c.relative {
				value /= t.read(first, c.unit)
			}
			header, row = append(header, c.heading), append(row, twoDigits(value))
		}
		rows[0] = header
		rows = append(rows, row)
	}
	if len(rows) == 1 {
		panic(failure{fmt.Errorf("no benchmark matches %s", t.pattern)})
	}
	return rows
}

// read returns the number before a unit.
func (t timing) read(metrics []string, unit string) float64 {
	i := slices.Index(metrics, unit)
	if i < 1 {
		panic(failure{fmt.Errorf("the benchmark %s reports no %s", t.pattern, unit)})
	}
	return must(strconv.ParseFloat(metrics[i-1], 64))
}

// processor names the machine. A virtual one may hide its model, so the vector units are named too.
func processor(output string) string {
	name := runtime.GOOS + "/" + runtime.GOARCH
	if match := cpuLine.FindStringSubmatch(output); match != nil {
		name = match[1] + ", " + name
	}
	switch {
	case cpu.X86.HasAVX512F:
		return name + " with AVX-512"
	case cpu.X86.HasAVX2:
		return name + " with AVX2"
	}
	return name
}
