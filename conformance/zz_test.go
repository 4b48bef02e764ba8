package conformance

import (
	"github.com/bundlekit/bundlekit/solvers"
	"testing"
)

func TestZ(t *testing.T) {
	each(t, []solvers.Method{solvers.Adam{}, solvers.Cooling{}, solvers.Averaging{}}, Method)
}
