package conformance

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"
)

// A law is one promise, and the name of the subtest that checks it.
type law struct {
	name, source, statement string
}

func (l law) String() string { return fmt.Sprintf("law %s (%s): %s", l.name, l.source, l.statement) }

// A check tests one law on one subject.
type check struct {
	law
	test func(rapid.TB)
}

// run makes each check a subtest.
func run(t *testing.T, checks []check) {
	t.Helper()
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			defer func() {
				if t.Failed() {
					t.Logf("broken: %v\nreplay: go test -run '%s'", c.law, t.Name())
				}
			}()
			c.test(t)
		})
	}
}
