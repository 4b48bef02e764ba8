package cli

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// rivalFlags name solvers that are programs.
type rivalFlags struct {
	specs []string
	limit time.Duration
}

func (r *rivalFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&r.specs, "rival", nil, "a solver that is a program, as `NAME=COMMAND`; see docs/rivals.md")
	flags.DurationVar(&r.limit, "rival-limit", time.Minute, "the wall time that a rival may take between evaluations")
}

func (r *rivalFlags) methods() ([]compare.Method, error) {
	var methods []compare.Method
	for _, spec := range r.specs {
		name, line, found := strings.Cut(spec, "=")
		if !found || strings.ContainsFunc(strings.TrimSpace(name), unicode.IsSpace) {
			return nil, fmt.Errorf("--rival is %q, and must be NAME=COMMAND, with no space in the name", spec)
		}
		command, err := splitWords(line)
		if err != nil {
			return nil, fmt.Errorf("--rival %s: %w", name, err)
		}
		m, err := compare.Rival(strings.TrimSpace(name), r.limit, command...)
		if err != nil {
			return nil, err
		}
		methods = append(methods, m)
	}
	return methods, nil
}

// splitWords cuts a command at the spaces outside quotes. Nothing else is special, so a
// Windows path keeps its backslashes.
func splitWords(line string) (words []string, err error) {
	var quote rune
	inWord := false
	for _, r := range line {
		if quote == 0 && unicode.IsSpace(r) {
			inWord = false
			continue
		}
		if !inWord {
			words, inWord = append(words, ""), true
		}
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		default:
			words[len(words)-1] += string(r)
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote is not closed")
	}
	return words, nil
}
