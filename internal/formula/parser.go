package formula

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

var (
	tokenPattern = regexp.MustCompile(`#.*|[\d.]+(e[-+]?\d+)?|\w+|[<>=]=|\n|\S`)
	endsOperand  = regexp.MustCompile(`[\w.)\]]$`)
)

// tokenize drops comments, and turns each line break that ends a statement into ";".
func tokenize(text string) []string {
	var tokens []string
	for _, t := range tokenPattern.FindAllString(text, -1) {
		switch {
		case t != "\n" && t[0] != '#':
			tokens = append(tokens, t)
		case len(tokens) > 0 && endsOperand.MatchString(tokens[len(tokens)-1]):
			tokens = append(tokens, ";")
		}
	}
	return tokens
}

// parser reads by recursive descent, since go/parser gives ^ the precedence of +.
// After the first error it sees no more tokens.
type parser struct {
	tokens  []string
	at      int
	names   map[string][]*node
	problem problems.Problem
	err     error
}

func (p *parser) fail(format string, args ...any) {
	const shown = 12 // tokens before the fault
	if p.err == nil {
		near := strings.Join(p.tokens[max(0, p.at-shown):p.at], " ")
		p.err = fmt.Errorf("formula: %s, at the end of %q", fmt.Sprintf(format, args...), near)
	}
}

func (p *parser) peek() string {
	if p.err != nil || p.at == len(p.tokens) {
		return ""
	}
	return p.tokens[p.at]
}

func (p *parser) next() string {
	t := p.peek()
	if t != "" {
		p.at++
	}
	return t
}

func (p *parser) accept(token string) bool { return p.peek() == token && p.next() != "" }

func (p *parser) expect(token string) {
	if got := p.next(); got != token {
		p.fail("want %q, got %q", token, got)
	}
}

func (p *parser) define(name string, items ...*node) {
	if p.names[name] != nil {
		p.fail("%s is already defined", name)
	}
	p.names[name] = items
}

func (p *parser) number(n *node) float64 {
	if !n.isConstant() {
		p.fail("want a constant")
	}
	return n.value
}

func (p *parser) numbers() []float64 {
	var v []float64
	for _, n := range p.list() {
		v = append(v, p.number(n))
	}
	return v
}

// integer reads a whole number and the token that closes it.
func (p *parser) integer(closer string) int {
	v := p.number(p.expression())
	if math.Mod(v, 1) != 0 {
		p.fail("%v is not a whole number", v)
	}
	p.expect(closer)
	return int(v)
}

// repeat calls read once for each value of the prefixes [i=a:b], on the same tokens.
func (p *parser) repeat(read func()) {
	if !p.accept("[") {
		read()
		return
	}
	name := p.next()
	p.expect("=")
	first, last := p.integer(":"), p.integer("]")
	if last < first {
		p.fail("the range %d:%d is empty", first, last)
	}
	for i, body := first, p.at; i <= last && p.err == nil; i++ {
		p.at = body
		p.define(name, constant(float64(i)))
		p.repeat(read)
		delete(p.names, name)
	}
}

func (p *parser) list() []*node {
	var items []*node
	for more := true; more; more = p.accept(",") {
		p.repeat(func() { items = append(items, p.expression()) })
	}
	return items
}

func (p *parser) expression() *node { return p.chain(sums, p.term) }
func (p *parser) term() *node       { return p.chain(products, p.factor) }

func (p *parser) chain(operators map[string]operation, operand func() *node) *node {
	n := operand()
	for operators[p.peek()] != nil {
		op := operators[p.next()]
		n = apply(op, n, operand())
	}
	return n
}

func (p *parser) factor() *node {
	if p.accept("-") {
		return apply(subtract, constant(0), p.factor())
	}
	n := p.operand()
	if p.accept("^") {
		return apply(power, n, p.factor())
	}
	return n
}

func (p *parser) operand() *node {
	t := p.next()
	if v, err := strconv.ParseFloat(t, 64); err == nil {
		return constant(v)
	}
	switch items := p.names[t]; {
	case t == "(":
		defer p.expect(")")
		return p.expression()
	case functions[t] != nil && p.accept("("):
		defer p.expect(")")
		return apply(functions[t], p.expression(), constant(0))
	case folds[t] != nil && p.accept("("):
		defer p.expect(")")
		return fold(folds[t], p.list())
	case items != nil && p.accept("["):
		i := p.integer("]")
		if i >= 1 && i <= len(items) {
			return items[i-1]
		}
		p.fail("%s has no item %d", t, i)
	case len(items) == 1 || items != nil && t == "x":
		return items[0]
	case items != nil:
		p.fail("the list %s needs an index", t)
	default:
		p.fail("want a value, got %q", t)
	}
	return constant(math.NaN())
}
