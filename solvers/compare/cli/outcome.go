package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// outcome is what solve prints.
type outcome struct {
	solvers.Result
	problem problems.Problem
	method  string
	exact   float64 // f at X, without any noise that the command added
	took    time.Duration
	failure error
}

// warnings prints each warning as it comes, and keeps it for the result.
type warnings struct {
	print func(message string)
	mu    sync.Mutex // a program ends in a goroutine of its own
	list  []string
}

func (w *warnings) add(message string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.list = append(w.list, message)
	w.print(message)
}

func (w *warnings) all() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.list)
}

// removeNoise evaluates the problem itself at X.
func (o *outcome) removeNoise(ctx context.Context) (err error) {
	o.exact, err = o.problem.Oracle.Evaluate(ctx, slices.Clone(o.X), make([]float64, len(o.X)))
	return err
}

func (o *outcome) noisy() bool { return o.F != o.exact && !math.IsNaN(o.F) }

func (o *outcome) constrained() bool {
	return len(o.problem.Inequalities)+len(o.problem.Equalities)+len(o.problem.LinearConstraints) > 0
}

func (o *outcome) text(wholeX bool) string {
	var text strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "%-12s %s\n", label+":", fmt.Sprintf(format, args...))
	}
	vector := func(label string, v []float64) {
		const shown = 6
		if wholeX || len(v) <= shown {
			line(label, "%g", v)
		} else {
			line(label, "%.6g and %d more", v[:shown], len(v)-shown)
		}
	}
	p := o.problem
	line("problem", "%s, n = %d", p.Name, p.Dim())
	line("method", "%s", o.method)
	line("status", "%v", o.Status)
	if o.failure == nil {
		line("reason", "%s", o.Reason)
	}
	line("f", "%g", o.exact)
	if o.noisy() {
		line("noisy f", "%g", o.F)
	}
	if !math.IsNaN(p.Best) {
		line("error", "%.2e (f* = %.10g)", p.RelativeError(o.exact), p.Best)
	}
	if o.constrained() {
		line("violation", "%.2g", o.Violation)
		vector("multipliers", o.Multipliers)
	}
	line("evaluations", "%d", o.Evaluations)
	line("seconds", "%.3f", o.took.Seconds())
	vector("x", o.X)
	return text.String()
}

func (o *outcome) json() (string, error) {
	object := struct {
		Problem       string   `json:"problem"`
		Method        string   `json:"method"`
		Status        string   `json:"status"`
		Reason        string   `json:"reason"`
		Warnings      []string `json:"warnings,omitempty"`
		F             number   `json:"f"`
		NoisyF        *number  `json:"noisy_f,omitempty"`
		RelativeError *number  `json:"relative_error,omitempty"`
		Violation     *number  `json:"violation,omitempty"`
		Multipliers   []number `json:"multipliers,omitempty"`
		Evaluations   int      `json:"evaluations"`
		Iterations    int      `json:"iterations"`
		Seconds       float64  `json:"seconds"`
		X             []number `json:"x"`
		Subgradient   []number `json:"subgradient,omitempty"`
	}{
		Problem: o.problem.Name, Method: o.method, Status: o.Status.String(), Reason: o.Reason, F: number(o.exact),
		Warnings: o.Warnings, Evaluations: o.Evaluations, Iterations: o.Iterations, Seconds: o.took.Seconds(),
		X: numbers(o.X), Subgradient: numbers(o.Subgradient),
	}
	if o.noisy() {
		object.NoisyF = new(number(o.F))
	}
	if !math.IsNaN(o.problem.Best) {
		object.RelativeError = new(number(o.problem.RelativeError(o.exact)))
	}
	if o.constrained() {
		object.Violation, object.Multipliers = new(number(o.Violation)), numbers(o.Multipliers)
	}
	data, err := json.Marshal(object)
	return string(data) + "\n", err
}

// number is null in JSON where it is not finite.
type number float64

func (v number) MarshalJSON() ([]byte, error) {
	if !ieee.Finite(float64(v)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

func numbers(values []float64) []number {
	list := make([]number, len(values))
	for i, v := range values {
		list[i] = number(v)
	}
	return list
}
