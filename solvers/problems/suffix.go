package problems

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// setting is one numeric field of a Disguise.
type setting struct {
	field, suffix string
	value         *float64
	least         float64
}

func (d *Disguise) settings() []setting {
	return []setting{
		{"Stretch", "stretch", &d.Stretch, 1},
		{"Shift", "shift", &d.Shift, 0},
		{"ScaleX", "x", &d.ScaleX, 0},
		{"ScaleF", "f", &d.ScaleF, 0},
		{"Offset", "add", &d.Offset, math.Inf(-1)},
		{"ScaleC", "c", &d.ScaleC, 0},
	}
}

// suffixes spells out the disguise for a problem's name.
func (d Disguise) suffixes() string {
	var name strings.Builder
	if d.Rotate {
		name.WriteString("_rotate")
	}
	for _, s := range d.settings() {
		if *s.value != 0 {
			name.WriteString("_" + s.suffix + strings.Replace(strconv.FormatFloat(*s.value, 'g', -1, 64), "+", "", 1))
		}
	}
	if d.Rotate || d.Stretch != 0 || d.Shift != 0 {
		name.WriteString("_seed" + strconv.FormatUint(d.Seed, 10))
	}
	return name.String()
}

// Family returns a problem's name without the suffixes of a [Disguise]. Problems of one
// family, at whatever size, are not independent evidence about a method.
func Family(name string) string {
	for i, r := range name {
		if r == '_' {
			if _, err := parseDisguise(name[i:]); err == nil {
				return Family(name[:i]) // a disguise may wear another
			}
		}
	}
	return name
}

// parseDisguise reads suffixes, which must come in their order and at most once.
func parseDisguise(suffixes string) (Disguise, error) {
	words := strings.Split(suffixes, "_")[1:]
	take := func(prefix string, parse func(rest string) bool) {
		if len(words) > 0 && strings.HasPrefix(words[0], prefix) && parse(words[0][len(prefix):]) {
			words = words[1:]
		}
	}
	var d Disguise
	var err error
	take("rotate", func(rest string) bool { d.Rotate = true; return rest == "" })
	for _, s := range d.settings() {
		take(s.suffix, func(rest string) bool { *s.value, err = strconv.ParseFloat(rest, 64); return err == nil })
	}
	take("seed", func(rest string) bool { d.Seed, err = strconv.ParseUint(rest, 10, 64); return err == nil })
	if len(words) > 0 {
		return Disguise{}, fmt.Errorf("problems: cannot read %q in the name; the suffixes are, in this order, "+
			"_rotate, _stretchN, _shiftN, _xN, _fN, _addN, _cN and _seedN, with a number for N", "_"+words[0])
	}
	return d, nil
}
