package conformance

import (
	"errors"
	"fmt"
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

// A law is one promise. Its name is that of the subtest that checks it.
type law struct {
	name, source, statement string
}

func (l law) String() string {
	return fmt.Sprintf("law %s (%s) is broken: %s", l.name, l.source, l.statement)
}

// Violation is the error for a broken law.
type Violation struct {
	Law       string // the name, as in the subtests, such as "w-monotone"
	Source    string // the lemma or step of the paper, or the contract
	Statement string // what the law says
	Detail    string // where and by how much it was broken
}

// Error implements error.
func (v *Violation) Error() string {
	return fmt.Sprintf("conformance: %v\n%s", law{v.Law, v.Source, v.Statement}, v.Detail)
}

func (l law) violation(detail string) *Violation {
	return &Violation{Law: l.name, Source: l.source, Statement: l.statement, Detail: detail}
}

// A check tests one law on one subject.
type check struct {
	name string
	test func(rapid.TB)
}

// under puts the check's subtest in a group.
func (c check) under(group string) check { return check{group + "/" + c.name, c.test} }

// forAll checks a law on generated inputs. rapid shrinks the first that fails,
// and prints it with the way to replay it.
func forAll[Input any](l law, inputs *rapid.Generator[Input], holds func(Input) error) check {
	return check{l.name, func(t rapid.TB) {
		t.Helper()
		rapid.Check(t, func(t *rapid.T) {
			if err := holds(inputs.Draw(t, "input")); err != nil {
				if v, ok := errors.AsType[*Violation](err); ok {
					err = errors.New(v.Detail)
				}
				t.Logf("%v", err)
				// The figures stay out of this message, since rapid shrinks only
				// as long as the message remains the same.
				t.Fatalf("%v", l)
			}
		})
	}}
}

// fixed checks a law on inputs of its own choosing.
func fixed(l law, test func(rapid.TB)) check {
	return check{l.name, func(t rapid.TB) {
		t.Helper()
		defer func() {
			if t.Failed() {
				t.Logf("%v\nTo reproduce, specify -run=%q", l, t.Name())
			}
		}()
		test(t)
	}}
}

// run makes each check a subtest.
func run(t *testing.T, checks []check) {
	t.Helper()
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			t.Helper()
			c.test(t)
		})
	}
}

// unless returns nil if ok, and otherwise an error. A comparison with NaN is
// false, so a law stated as ok fails on NaN.
func unless(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// runOn runs the checks of a subject, which must not be nil.
func runOn[Subject any](t *testing.T, subject Subject, checks func(Subject) []check) {
	t.Helper()
	if any(subject) == nil {
		t.Fatalf("conformance: the %v to check is nil", reflect.TypeFor[Subject]())
	}
	run(t, checks(subject))
}
