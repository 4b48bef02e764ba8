package formula

import (
	"context"
	"math"
)

// An operation returns its value and both partial derivatives. A function of
// one argument ignores b.
type operation func(a, b float64) (v, da, db float64)

func add(a, b float64) (v, da, db float64)      { return a + b, 1, 1 }
func subtract(a, b float64) (v, da, db float64) { return a - b, 1, -1 }
func multiply(a, b float64) (v, da, db float64) { return a * b, b, a }
func divide(a, b float64) (v, da, db float64)   { return a / b, 1 / b, -a / (b * b) }

func power(a, b float64) (v, da, db float64) {
	v = math.Pow(a, b)
	if b != 0 {
		da = b * math.Pow(a, b-1)
	}
	if v != 0 {
		db = v * math.Log(a)
	}
	return v, da, db
}

func larger(a, b float64) (v, da, db float64) {
	if a >= b {
		return a, 1, 0
	}
	return max(a, b), 0, 1 // NaN if either is
}

func unary(f, slope func(float64) float64) operation {
	return func(a, _ float64) (v, da, db float64) { return f(a), slope(a), 0 }
}

var (
	sums      = map[string]operation{"+": add, "-": subtract}
	products  = map[string]operation{"*": multiply, "/": divide}
	folds     = map[string]operation{"sum": add, "prod": multiply, "max": larger}
	functions = map[string]operation{
		"abs":  unary(math.Abs, func(a float64) float64 { return math.Copysign(1, a) }),
		"sqrt": unary(math.Sqrt, func(a float64) float64 { return 0.5 / math.Sqrt(a) }),
		"exp":  unary(math.Exp, math.Exp),
		"log":  unary(math.Log, func(a float64) float64 { return 1 / a }),
		"sin":  unary(math.Sin, math.Cos),
		"cos":  unary(math.Cos, func(a float64) float64 { return -math.Sin(a) }),
		"tan":  unary(math.Tan, func(a float64) float64 { return math.Pow(math.Cos(a), -2) }),
		"asin": unary(math.Asin, func(a float64) float64 { return 1 / math.Sqrt(1-a*a) }),
		"atan": unary(math.Atan, func(a float64) float64 { return 1 / (1 + a*a) }),
		"erf":  unary(math.Erf, func(a float64) float64 { return 2 / math.SqrtPi * math.Exp(-a*a) }),
	}
)

// A node is an operation on two nodes, a variable or a constant.
type node struct {
	op       operation
	a, b     *node
	variable int // counted from 1
	value    float64
}

func constant(v float64) *node   { return &node{value: v} }
func (n *node) isConstant() bool { return n.op == nil && n.variable == 0 }

func apply(op operation, a, b *node) *node {
	if a.isConstant() && b.isConstant() {
		v, _, _ := op(a.value, b.value)
		return constant(v)
	}
	return &node{op: op, a: a, b: b}
}

func fold(op operation, items []*node) *node {
	if len(items) == 0 { // only after an error
		return constant(math.NaN())
	}
	n := items[0]
	for _, item := range items[1:] {
		n = apply(op, n, item)
	}
	return n
}

// A tape lists the nodes of one formula, each after its operands.
type tape []step

type step struct {
	*node
	left, right int // the places of a and b
}

func record(root *node) tape {
	var t tape
	places := map[*node]int{}
	var visit func(*node) int
	visit = func(n *node) int {
		if _, seen := places[n]; !seen {
			s := step{node: n}
			if n.op != nil {
				s.left, s.right = visit(n.a), visit(n.b)
			}
			places[n] = len(t)
			t = append(t, s)
		}
		return places[n]
	}
	visit(root)
	return t
}

// Evaluate differentiates in reverse mode.
func (t tape) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	cells := make([]struct{ v, da, db, adjoint float64 }, len(t))
	for i, s := range t {
		switch c := &cells[i]; {
		case s.op != nil:
			c.v, c.da, c.db = s.op(cells[s.left].v, cells[s.right].v)
		case s.variable > 0:
			c.v = x[s.variable-1]
		default:
			c.v = s.value
		}
	}
	clear(g)
	last := len(t) - 1
	cells[last].adjoint = 1
	for i := last; i >= 0; i-- {
		switch s, c := t[i], cells[i]; {
		case c.adjoint == 0: // the losing side of a max may have an infinite slope
		case s.op != nil:
			cells[s.left].adjoint += c.adjoint * c.da
			cells[s.right].adjoint += c.adjoint * c.db
		case s.variable > 0:
			g[s.variable-1] = c.adjoint
		}
	}
	return cells[last].v, nil
}
