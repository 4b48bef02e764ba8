package gate

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// precision is the layer that finds how coarsely the oracle rounds f. The digits of its
// values show that at once, unless they have been scaled since. Values that tie or jump
// against their slopes show it in the end.
type precision struct {
	values, bits, digits, places int // distinct values, and the most of each that one has needed
	atDigits, atPlaces           int // the values that have needed that many
	last                         float64

	close int     // the values so far that were close to the best
	noisy bool    // so ties and jumps say nothing
	step  float64 // the largest change that a tie has hidden, or that rounding has made
}

const (
	// roundingErrors is how many units of its precision a computed f may be off.
	roundingErrors = 8
	leastValues    = 6       // at points with all their digits, before short values count
	single         = 0x1p-24 // the precision of float32
	cancelled      = 0x1p-14 // of the size of its terms: a smaller f is short in double precision too
	// Beyond n = compareAll only some close values are compared, down to one in compareEvery.
	compareAll, compareEvery = 100, 32
	// Values count as short up to these.
	shortBits, shortDigits = 32, 10
)

// Rounding is the precision of an oracle.
type Rounding struct {
	Relative, Absolute float64 // the error in f

	format string // of its name, with one verb for amount
	amount float64
}

// Name says what the precision is. It is empty for double precision.
func (r Rounding) Name() string {
	if r.format == "" {
		return ""
	}
	return fmt.Sprintf(r.format, r.amount)
}

// Of returns the error in f at p. Where f is rounded in proportion, so is x as a rule.
func (r Rounding) Of(p *Point) float64 {
	if r.Relative == 0 {
		return r.Absolute
	}
	return r.Relative * p.size()
}

// size returns |f| + Σ|g_i·x_i|, the size of the terms that make up f.
func (p *Point) size() float64 { return ieee.TermSize(p.F, p.Subgradient, p.X) }

// Rounding returns the precision that the oracle has shown so far.
func (g *Gate) Rounding() Rounding {
	if g.parent != nil {
		return g.parent.Rounding()
	}
	switch p := &g.precision; {
	case p.values >= leastValues && p.bits <= 24 && p.bits > 20:
		return Rounding{Relative: single, format: "float%g", amount: 32}
	case p.values >= leastValues && p.bits <= shortBits && p.bits > 6:
		return Rounding{Relative: math.Ldexp(1, -p.bits), format: "%g bits", amount: float64(p.bits)}
	case p.values >= leastValues && p.digits <= shortDigits+4 && p.places <= shortDigits && p.atPlaces >= p.atDigits:
		return Rounding{Absolute: math.Pow10(-p.places) / 2, format: "%g decimals", amount: float64(p.places)}
	case p.values >= leastValues && p.digits <= shortDigits:
		return Rounding{Absolute: math.Pow10(1-p.digits) / 2 * math.Abs(g.best.F), format: "%g digits", amount: float64(p.digits)}
	case p.step > 0:
		return Rounding{Absolute: p.step, format: "about %.1g", amount: p.step}
	}
	return Rounding{}
}

// Blur returns how far rounding beyond double precision's may put f at p off.
func (g *Gate) Blur(p *Point) float64 { return roundingErrors * g.Rounding().Of(p) }

func (g *Gate) measurePrecision(r *Record) {
	p := &g.precision
	if g.parent != nil {
		return
	}
	if best := &g.best; p.noisy || g.config.ValueNoise > 0 || best.Exists() && r.F != best.F && slices.Equal(r.X, best.X) {
		p.noisy, p.step = true, 0
	} else if best.Exists() && math.Abs(r.F-best.F) <= roundingErrors*single*math.Abs(r.F) {
		if p.close++; p.close%min(1+len(r.X)/compareAll, compareEvery) == 0 {
			p.compare(&r.Point, &best.Point)
		}
	}
	long := func(x float64) bool { return significantBits(x) > 48 }
	if p.bits > shortBits && p.digits > shortDigits+4 || r.F == p.last || math.Abs(r.F) <= cancelled*r.size() || !slices.ContainsFunc(r.X, long) {
		return
	}
	var buffer [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], math.Abs(r.F), 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	digits := max(len(mantissa)-len("."), 1)
	p.values, p.last = p.values+1, r.F
	p.bits = max(p.bits, significantBits(r.F))
	tally(&p.digits, &p.atDigits, digits)
	tally(&p.places, &p.atPlaces, digits-1-exponent)
}

// unknown reports whether the values so far are too few to tell, and none is long.
func (p *precision) unknown() bool {
	return p.values < leastValues && (p.bits <= shortBits || p.digits <= shortDigits+4)
}

// tally keeps the most of a series, and how often it has occurred.
func tally(most, times *int, v int) {
	if v > *most {
		*most, *times = v, 0
	}
	if v == *most {
		*times++
	}
}

// compare takes two points with about the same value. Rounding shows in a tie where their
// slopes call for a change, or in a jump between neighbours where they call for none,
// or in neighbours on one linear piece that are not in line.
func (p *precision) compare(a, b *Point) {
	const (
		coarsest    = 1e-5 // of the size of f and its terms; beyond it, f is a staircase
		unexplained = 30   // times the change that the slopes allow
		near        = 1e-3 // of the size of x
	)
	var from, to, allowed, distance, length float64
	size := a.size()
	for i, g := range a.Subgradient {
		s, h := a.X[i]-b.X[i], b.Subgradient[i]
		from, to, allowed = from+g*s, to+h*s, allowed+math.Abs(g*s)+math.Abs(h*s)
		distance, length = max(distance, math.Abs(s)), max(length, math.Abs(a.X[i]))
	}
	switch change, jump := max(min(from, to), -max(from, to)), math.Abs(a.F-b.F); {
	case jump == 0 && change > 10*ieee.Trusted*size && change < coarsest*size:
		p.step = max(p.step, change, single*size)
	case jump > max(unexplained*allowed, single/2*size) && distance > 0 && distance < near*length:
		p.step = max(p.step, single*size)
	case math.Abs(a.F-b.F-from) > single/16*size && distance > 0 && distance < near*length && slices.Equal(a.Subgradient, b.Subgradient):
		p.step = max(p.step, single*size)
	}
}

func significantBits(v float64) int {
	fraction, _ := math.Frexp(math.Abs(v))
	return 53 - min(bits.TrailingZeros64(uint64(math.Ldexp(fraction, 53))), 53)
}
