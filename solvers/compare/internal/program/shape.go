package program

import "fmt"

// maxNumbers is the most numbers in one reply: 2 GiB of them.
const maxNumbers = 1 << 28

// Shape is the size of a problem. A reply holds f and its N subgradient entries,
// then the same for each inequality, then for each equality.
type Shape struct{ N, Inequalities, Equalities int }

// Functions counts f and the constraints.
func (s Shape) Functions() int { return 1 + s.Inequalities + s.Equalities }

// Numbers returns the length of a reply.
func (s Shape) Numbers() int { return s.Functions() * (1 + s.N) }

// Check refuses a shape whose reply would be too large.
func (s Shape) Check() error {
	if (1+float64(s.Inequalities)+float64(s.Equalities))*(1+float64(s.N)) > maxNumbers {
		return fmt.Errorf("with n = %d, %d inequalities and %d equalities, a reply passes the limit of %d numbers",
			s.N, s.Inequalities, s.Equalities, maxNumbers)
	}
	return nil
}

func (s Shape) describe() string {
	if s.Functions() == 1 {
		return fmt.Sprintf("%d numbers (f, then its subgradient)", s.Numbers())
	}
	return fmt.Sprintf("%d numbers (a value, then its subgradient, for f and for each of %d constraints)", s.Numbers(), s.Functions()-1)
}
