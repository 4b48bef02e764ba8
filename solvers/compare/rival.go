package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bundlekit/bundlekit/solvers/compare/internal/program"
)

// Rival returns a method that is a program in any language, which speaks the protocol of
// docs/rivals.md. Each run starts it, and it evaluates through the gate. A run fails if the
// program crashes, passes its budget, or is silent for longer than limit; zero means a minute.
//
// The Version follows the executable and the files that the arguments name. A command that
// holds {seed} is randomized, and gets the run's seed there.
func Rival(name string, limit time.Duration, command ...string) (Method, error) {
	switch {
	case len(command) == 0:
		return Method{}, fmt.Errorf("rival %q has no command", name)
	case limit < 0:
		return Method{}, fmt.Errorf("rival %q: the limit is %v, and must be positive", name, limit)
	}
	version, err := program.Digest("", command, nil)
	if err != nil {
		return Method{}, fmt.Errorf("rival %q: %w", name, err)
	}
	rival := program.Rival{Args: slices.Clone(command), Limit: cmp.Or(limit, time.Minute)}
	m := Method{Name: name, Solver: rival, Version: version}
	if strings.Contains(strings.Join(command, " "), program.SeedMark) {
		m.Solver = program.SeededRival{Rival: rival, Seed: 1}
	}
	return m, nil
}
