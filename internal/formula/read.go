// Package formula reads test problems written as formulas, and holds a set of
// small smooth ones. It is for tests and figures.
//
// A problem is a series of statements, each ended by a semicolon or a line
// break. A line that ends in an operator or a comma goes on, and # begins a comment.
//
//	name disc         # optional
//	start 1, 2, 3     # declares x1, x2, x3, also known as x[i] and as x, y, z
//	lower 0, -inf, 0  # optional, as is upper; a single value holds for all
//	w = 2, 3, x*y     # a named list, or with one item a named subexpression
//	min sum([i=1:3] w[i]*x[i]^2)
//	1 <= x + y <= 4   # constraints: <=, >= or ==
//	[i=2:3] x[i] >= x[i-1]
//	best 0.5          # optional
//
// The prefix [i=a:b] repeats an item of a list, or a constraint, for i from a to b.
// Formulas have + - * / ^, pi, inf, the functions abs, sqrt, exp, log, sin, cos,
// tan, asin, atan and erf, and sum, prod and max of a list.
package formula

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

var blankLine = regexp.MustCompile(`\n\s*\n`)

// Read returns the problems in text, which blank lines separate.
func Read(text string) ([]problems.Problem, error) {
	var all []problems.Problem
	for _, block := range blankLine.Split(text, -1) {
		if len(tokenize(block)) == 0 {
			continue
		}
		p, err := Parse(block)
		if err != nil {
			return nil, fmt.Errorf("problem %d: %w", len(all)+1, err)
		}
		all = append(all, p)
	}
	return all, nil
}

// Parse returns the one problem in text. Its oracles are safe for concurrent use,
// and their gradients are exact; at a kink they are those of one side.
func Parse(text string) (problems.Problem, error) {
	p := parser{
		tokens:  tokenize(text),
		names:   map[string][]*node{"pi": {constant(math.Pi)}},
		problem: problems.Problem{Best: math.NaN()},
	}
	for p.peek() != "" {
		if !p.accept(";") {
			p.statement()
		}
	}
	switch {
	case p.err != nil:
		return problems.Problem{}, p.err
	case p.problem.Start == nil || p.problem.Oracle == nil:
		return problems.Problem{}, fmt.Errorf("formula: %q lacks start or min", strings.TrimSpace(text))
	}
	return p.problem, nil
}

func (p *parser) statement() {
	switch {
	case p.accept("name"):
		p.problem.Name = p.next()
	case p.accept("start"):
		p.declare(p.numbers())
	case p.accept("lower"):
		p.problem.Lower = p.bounds()
	case p.accept("upper"):
		p.problem.Upper = p.bounds()
	case p.accept("min"):
		p.problem.Oracle = record(p.expression())
	case p.accept("best"):
		p.problem.Best = p.number(p.expression())
	case p.at+1 < len(p.tokens) && p.tokens[p.at+1] == "=":
		name := p.next()
		p.expect("=")
		p.define(name, p.list()...)
	default:
		p.repeat(p.constraint)
	}
	if p.peek() != "" {
		p.expect(";")
	}
}

func (p *parser) declare(start []float64) {
	p.problem.Start = start
	x := make([]*node, len(start))
	for i := range x {
		x[i] = &node{variable: i + 1}
		p.define(fmt.Sprint("x", i+1), x[i])
	}
	p.define("x", x...)
	for i, alias := range []string{"y", "z"} {
		if i+1 < len(x) {
			p.define(alias, x[i+1])
		}
	}
}

func (p *parser) bounds() []float64 {
	v, n := p.numbers(), len(p.problem.Start)
	if len(v) == 1 && n > 0 {
		return slices.Repeat(v, n)
	}
	if len(v) != n {
		p.fail("%d bounds for %d variables", len(v), n)
	}
	return v
}

// constraint reads a chain of comparisons, and adds a constraint for each.
func (p *parser) constraint() {
	left := p.expression()
	for {
		relation := p.next()
		if !isRelation(relation) {
			p.fail("want <=, >= or ==, got %q", relation)
		}
		right := p.expression()
		switch relation {
		case "<=":
			p.problem.Inequalities = append(p.problem.Inequalities, record(apply(subtract, left, right)))
		case ">=":
			p.problem.Inequalities = append(p.problem.Inequalities, record(apply(subtract, right, left)))
		case "==":
			p.problem.Equalities = append(p.problem.Equalities, record(apply(subtract, left, right)))
		}
		if !isRelation(p.peek()) {
			return
		}
		left = right
	}
}

func isRelation(token string) bool { return token == "<=" || token == ">=" || token == "==" }
