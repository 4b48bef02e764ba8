// Package param reads the numeric fields of a configuration struct, where zero
// means the default and anything out of range is an error that names the field.
package param

import (
	"errors"
	"fmt"
	"math"
)

// Reader collects the errors in the fields of one struct.
type Reader struct {
	owner string
	err   error
}

// Of returns a Reader for the struct with the given qualified name.
func Of(owner string) Reader { return Reader{owner: owner} }

// Err returns every error found so far, or nil.
func (r *Reader) Err() error { return r.err }

// Between reads a field that must lie in (lo, hi).
func (r *Reader) Between(name string, value, fallback, lo, hi float64) float64 {
	if value == 0 {
		value = fallback
	}
	if !(lo < value && value < hi) {
		r.refuse(name, value, fmt.Sprintf("(%g, %g)", lo, hi))
	}
	return value
}

// UpTo reads a field that must lie in (0, hi].
func (r *Reader) UpTo(name string, value, fallback, hi float64) float64 {
	if value == 0 {
		value = fallback
	}
	if !(0 < value && value <= hi) {
		r.refuse(name, value, fmt.Sprintf("(0, %g]", hi))
	}
	return value
}

// Positive reads a field that must be positive and finite.
func (r *Reader) Positive(name string, value, fallback float64) float64 {
	return r.Between(name, value, fallback, 0, math.Inf(1))
}

// NonNegative reads a finite field for which zero means zero.
func (r *Reader) NonNegative(name string, value float64) float64 {
	if !(value >= 0) || math.IsInf(value, 1) {
		r.refuse(name, value, "[0, +Inf)")
	}
	return value
}

// Int reads a field that must lie in [lo, hi]; math.MaxInt means no upper limit.
func (r *Reader) Int(name string, value, fallback, lo, hi int) int {
	if value == 0 {
		value = fallback
	}
	if value < lo || value > hi {
		interval := fmt.Sprintf("[%d, %d]", lo, hi)
		if hi == math.MaxInt {
			interval = fmt.Sprintf("[%d, +Inf)", lo)
		}
		r.refuse(name, float64(value), interval)
	}
	return value
}

func (r *Reader) refuse(name string, value float64, interval string) {
	r.err = errors.Join(r.err, fmt.Errorf("%s.%s is %g, outside its range %s", r.owner, name, value, interval))
}
