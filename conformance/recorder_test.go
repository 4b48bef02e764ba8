package conformance

import (
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A recorder takes the place of a test that is meant to fail.
type recorder struct {
	rapid.TB
	output strings.Builder
	failed bool
}

func (r *recorder) Log(args ...any)                   { fmt.Fprintln(&r.output, args...) }
func (r *recorder) Logf(format string, args ...any)   { r.Log(fmt.Sprintf(format, args...)) }
func (r *recorder) Errorf(format string, args ...any) { r.Logf(format, args...); r.failed = true }
func (r *recorder) Fatalf(format string, args ...any) { r.Logf(format, args...); r.FailNow() }
func (r *recorder) FailNow()                          { r.failed = true; runtime.Goexit() }
func (r *recorder) Failed() bool                      { return r.failed }

// play runs the check of that name under a recorder.
func play(t *testing.T, checks []check, name string) *recorder {
	t.Helper()
	i := slices.IndexFunc(checks, func(c check) bool { return c.name == name })
	require.GreaterOrEqual(t, i, 0, "no check is named %s", name)
	r, done := &recorder{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		checks[i].test(r)
	}()
	<-done
	return r
}

// requireCaught requires a check to fail, by its own law and not by a panic.
func requireCaught(t *testing.T, checks []check, name string) {
	t.Helper()
	r := play(t, checks, name)
	require.True(t, r.failed, "%s let the fault pass", name)
	require.Contains(t, r.output.String(), "law "+name[strings.LastIndex(name, "/")+1:]+" (")
}

// setFlag changes one of rapid's flags for a test, which must not be parallel.
func setFlag(t *testing.T, name, value string) {
	before := flag.Lookup(name).Value.String()
	require.NoError(t, flag.Set(name, value))
	t.Cleanup(func() { require.NoError(t, flag.Set(name, before)) })
}

// asUserWithoutShrinking gives a test the number of cases that a user gets.
func asUserWithoutShrinking(t *testing.T) {
	setFlag(t, "rapid.checks", map[bool]string{false: "100", true: "500"}[testing.Short()]) // rapid divides by 5
	setFlag(t, "rapid.shrinktime", "0s")
}
