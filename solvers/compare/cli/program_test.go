package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// printed is what solve --json prints.
type printed struct {
	X, Multipliers []float64
	F              *float64
	Status         string
	Evaluations    int
	Violation      float64
	Warnings       []string
}

// solveJSON runs solve, which must print one JSON object, and returns that with standard error.
func solveJSON(t *testing.T, flags string, more ...string) (result printed, messages string, err error) {
	t.Helper()
	var stdout, stderr strings.Builder
	err = Run(t.Context(), Config{}, slices.Concat([]string{"solve", "--json"}, strings.Fields(flags), more), &stdout, &stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout.String()), &result), "%v", err)
	return result, stderr.String(), err
}

func TestProgramIsSolved(t *testing.T) {
	for flags, want := range map[string][]float64{
		"--x0 5,5":                                {1, 2},
		"--x0 -5 --n 3 --trace":                   {1, 2, 3},
		"--x0 5,5 --lower 1.5 --upper inf,1.75":   {1.5, 1.75},
		"--x0 5,5 --method proximal-bundle":       {1, 2},
		"--x0 5,5 --noise n1:1e-9 --declare":      {1, 2},
		"--x0 5,5 --reply-limit 1m --lower -1,-1": {1, 2},
	} {
		result, _, err := solveJSON(t, flags, fake("none")...)
		require.NoError(t, err, flags)
		assert.InDeltaSlice(t, want, result.X, 1e-4, flags)
	}
}

func TestLinesLongerThanAPipeHolds(t *testing.T) {
	result, _, err := solveJSON(t, "--x0 0.1234567 --n 50000 --max-evaluations 2", fake("none")...)
	require.NoError(t, err)
	assert.Len(t, result.X, 50000)
	assert.Equal(t, 2, result.Evaluations)
}

func TestFullFormCarriesConstraints(t *testing.T) {
	var results []printed
	for _, encoding := range []string{"text", "binary"} {
		result, _, err := solveJSON(t, "--x0 5,5 --greet", fake("greet", "bundlekit 1 "+encoding+" 1 1")...)
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{0.5, 3}, result.X, 1e-5)
		assert.InDeltaSlice(t, []float64{1, -1}, result.Multipliers, 1e-3)
		results = append(results, result)
	}
	assert.Equal(t, results[0], results[1], "text loses no bit")
}

func TestFaultOfAProgramIsNamedAndTheBestPointKept(t *testing.T) {
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"die"}, "the program ended (exit status 3); expected one line of 3 numbers (f, then its subgradient), and got nothing"},
		{[]string{"say", "Loading \x1b[1m\n"}, `and got "Loading \x1b[1m\n"`},
		{[]string{"say", "1,5 2,5 3,5\n"}, `holds "1,5", which is not a number`},
		{[]string{"say", "1 2\n"}, "the count of numbers in the reply is 2; expected one line of 3 numbers"},
		{[]string{"say", "1 2 3 4\n"}, "the count of numbers in the reply is 4"},
		{[]string{"say", "1 2 3\n4 5 6\n"}, "more output follows the reply"},
		{[]string{"flood"}, "the reply passes the limit of 1048768 bytes"},
	} {
		result, messages, err := solveJSON(t, "--x0 5,5 --method lmbm", fake(c.args...)...)
		require.ErrorContains(t, err, c.want)
		assert.ErrorContains(t, err, "at evaluation 5")
		assert.Less(t, len(err.Error()), 400)
		assert.Equal(t, "failed", result.Status)
		assert.Less(t, *result.F, 7.0)
		assert.Equal(t, distance(result.X)[0], *result.F)
		assert.Equal(t, c.args[0] == "die", strings.Contains(messages, "last words"))
	}
}

func TestBadUseOfAProgramIsRefused(t *testing.T) {
	for want, args := range map[string][]string{
		"a program needs a start":           fake("none"),
		"--lower has 3 numbers, but n = 2":  append([]string{"--x0=1,2", "--lower=1,2,3"}, fake("none")...),
		`"nan" is not a finite number`:      append([]string{"--x0=1,nan"}, fake("none")...),
		"there is no such file":             append([]string{"--x0=start.csv"}, fake("none")...),
		"not both":                          append([]string{"--x0=1", "--problem=maxq"}, fake("none")...),
		"cannot be started":                 {"--x0=1", "--", filepath.Join(t.TempDir(), "absent")},
		"a program goes after --":           {"--x0=1", "model"},
		"--greet needs a program":           {"--problem=maxq", "--greet"},
		"another version of the protocol":   append([]string{"--x0=1,2", "--greet"}, fake("greet", "bundlekit 2 text")...),
		"the reply is no greeting":          append([]string{"--x0=1,2", "--greet"}, fake("greet", "1 2 3")...),
		"not a whole number":                append([]string{"--x0=1,2", "--greet"}, fake("greet", "bundlekit 1 text -1 0")...),
		"limit of 268435456 numbers":        append([]string{"--x0=1,2", "--greet"}, fake("greet", "bundlekit 1 text 9000000000 0")...),
		"the reply starts with the count 9": append([]string{"--x0=1,2", "--greet"}, fake("greet", "bundlekit 1 binary 0 0")...),
	} {
		_, err := command(t.Context(), "solve", args...)
		assert.ErrorContains(t, err, want)
	}
}

func TestCommandResumesAfterTheProgramDies(t *testing.T) {
	const flags = "--x0 5,5 --method lmbm --target 0.01"
	unbroken, _, err := solveJSON(t, flags, fake("none")...)
	require.NoError(t, err)
	require.Equal(t, "target-reached", unbroken.Status)

	args := append([]string{"--checkpoint", filepath.Join(t.TempDir(), "run")}, fake("die")...)
	for deaths := 0; ; deaths++ {
		require.Less(t, deaths, unbroken.Evaluations)
		if result, _, err := solveJSON(t, flags, args...); err == nil {
			assert.Positive(t, deaths)
			assert.Equal(t, unbroken, result)
			return
		}
	}
}

func TestProgramStopsTheRun(t *testing.T) {
	result, _, err := solveJSON(t, "--x0 5,5", fake("say", "stop\r\n")...)
	require.NoError(t, err)
	assert.Equal(t, "stopped", result.Status)
	assert.Equal(t, 4, result.Evaluations)
}

func TestCallerOwnsTheLoop(t *testing.T) {
	tell := func(count int) (result printed) {
		args := fake("command", "solve", "--x0=5,5", "--ask")
		cmd := exec.CommandContext(t.Context(), args[1], args[2:]...)
		replies, err := cmd.StdinPipe()
		require.NoError(t, err)
		output, err := cmd.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, cmd.Start())
		for in := bufio.NewReader(output); ; count-- {
			if next, err := in.Peek(1); err != nil || next[0] == '{' {
				require.NoError(t, json.NewDecoder(in).Decode(&result))
				require.NoError(t, cmd.Wait())
				return result
			}
			if x := readPoint(in); count > 0 {
				_, err = fmt.Fprintln(replies, strings.Trim(fmt.Sprint(distance(x)), "[]"))
			} else {
				err = replies.Close()
			}
			require.NoError(t, err)
		}
	}
	want, _, err := solveJSON(t, "--x0 5,5", fake("none")...)
	require.NoError(t, err)
	assert.Equal(t, want, tell(want.Evaluations))
	early := tell(3)
	assert.Equal(t, "stopped", early.Status)
	assert.Equal(t, 3, early.Evaluations)
}

func TestProgramJoinsAComparison(t *testing.T) {
	dir := t.TempDir()
	succeed(t, "compare --x0 5,5 --greet --best 1.5 --name mine --method auto,lmbm --problem maxq --n 3 --workers 2 --shard 1/1",
		append([]string{"--out", dir}, fake("greet", "bundlekit 1 binary 1 1")...)...)
	merged, err := compare.Load([]string{dir})
	require.NoError(t, err)
	require.Len(t, merged.Results, 4)
	mine := slices.DeleteFunc(merged.Results, func(r compare.Row) bool { return r.Problem != "mine" })
	require.Len(t, mine, 2)
	for _, row := range mine {
		assert.InDelta(t, 1.5, row.F, 1e-3, row.Method)
	}
}

func TestNameOfAProgramChangesWithItsScript(t *testing.T) {
	script := filepath.Join(t.TempDir(), "model.py")
	var names []string
	for _, text := range []string{"a", "a", "b"} {
		require.NoError(t, os.WriteFile(script, []byte(text), 0o666))
		names = append(names, programName([]string{"python", "-u", script}))
	}
	assert.Regexp(t, "^model.py-[0-9a-f]{6}$", names[0])
	assert.Equal(t, names[0], names[1])
	assert.NotEqual(t, names[0], names[2])
}
