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
		r.refuse(name, value, fallback, fmt.Sprintf("(%g, %g)", lo, hi))
	}
	return value
}

// UpTo reads a field that must lie in (0, hi].
func (r *Reader) UpTo(name string, value, fallback, hi float64) float64 {
	if value == 0 {
		value = fallback
	}
	if !(0 < value && value <= hi) {
		r.refuse(name, value, fallback, fmt.Sprintf("(0, %g]", hi))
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
		r.refuse(name, value, 0, "[0, +Inf)")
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
		r.refuse(name, float64(value), float64(fallback), interval)
	}
	return value
}

func (r *Reader) refuse(name string, value, fallback float64, interval string) {
	r.err = errors.Join(r.err, rangeError{r.owner, name, interval, value, fallback})
}

type rangeError struct {
	owner, name, interval string
	value, fallback       float64
}

func (e rangeError) Error() string {
	return fmt.Sprintf("%s.%s is %g, outside its range %s", e.owner, e.name, e.value, e.interval)
}

// Default returns the default of a field that err refuses, and 0 for any other field.
func Default(err error, owner, name string) float64 {
	switch e := err.(type) { //nolint:errorlint // errors.As would stop at the first field
	case rangeError:
		if e.owner == owner && e.name == name {
			return e.fallback
		}
	case interface{ Unwrap() error }:
		return Default(e.Unwrap(), owner, name)
	case interface{ Unwrap() []error }:
		for _, inner := range e.Unwrap() {
			if fallback := Default(inner, owner, name); fallback != 0 {
				return fallback
			}
		}
	}
	return 0
}
