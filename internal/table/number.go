package table

import (
	"math"
	"strconv"
	"strings"
)

// readings holds a cell's value under each decimal mark that fits it.
type readings struct {
	point, comma     float64
	byPoint, byComma bool
}

func (r readings) any() bool { return r.byPoint || r.byComma }

// ambiguous holds for cells such as 1,234.
func (r readings) ambiguous() bool {
	return r.byPoint && r.byComma && r.point != r.comma && !math.IsNaN(r.point)
}

// marks records which decimal marks some cells prove to be in use.
type marks struct{ point, comma bool }

func (m *marks) note(cell string) {
	if strings.ContainsAny(cell, ".,") {
		r := read(cell)
		m.point = m.point || r.byPoint && !r.byComma
		m.comma = m.comma || r.byComma && !r.byPoint
	}
}

// typography maps the signs and digit groups of typeset numbers to ASCII.
var typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ", "∞", "inf")

func read(cell string) (r readings) {
	if strings.ContainsFunc(cell, func(c rune) bool { return c > '~' || c == '\'' }) {
		cell = typography.Replace(strings.TrimPrefix(cell, "'"))
	}
	r.point, r.byPoint = parse(cell, ".", ",")
	r.comma, r.byComma = parse(cell, ",", ".")
	return r
}

// parse reads a decimal number, NaN or an infinity. Unlike strconv it takes
// digit groups and Fortran's D exponent, and refuses hexadecimal and underscores.
func parse(cell, mark, group string) (float64, bool) {
	sign := ""
	if strings.HasPrefix(cell, "-") || strings.HasPrefix(cell, "+") {
		sign, cell = cell[:1], cell[1:]
	}
	switch {
	case strings.EqualFold(cell, "nan"):
		return math.NaN(), true
	case strings.EqualFold(cell, "inf"), strings.EqualFold(cell, "infinity"):
		cell = "inf"
	default:
		exponent := ""
		if i := strings.IndexAny(cell, "eEdD"); i >= 0 {
			cell, exponent = cell[:i], "e"+cell[i+1:]
		}
		whole, fraction, _ := strings.Cut(cell, mark)
		if exponent == "" {
			whole = ungroup(ungroup(whole, group), " ")
		}
		if !digits(whole) || !digits(fraction) || strings.Contains(exponent, "_") {
			return 0, false
		}
		cell = whole + "." + fraction + exponent
	}
	value, err := strconv.ParseFloat(sign+cell, 64)
	return value, err == nil
}

// ungroup removes separators that stand before every third digit, and returns
// anything else as it is.
func ungroup(whole, separator string) string {
	first, rest, grouped := strings.Cut(whole, separator)
	if !grouped || first == "" || len(first) > 3 || first[0] == '0' {
		return whole
	}
	for part := range strings.SplitSeq(rest, separator) {
		if len(part) != 3 {
			return whole
		}
	}
	return strings.ReplaceAll(whole, separator, "")
}

func digits(text string) bool {
	return !strings.ContainsFunc(text, func(c rune) bool { return c < '0' || c > '9' })
}
