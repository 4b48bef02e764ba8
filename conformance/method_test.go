package conformance

import (
	"testing"

	"github.com/bundlekit/bundlekit/solvers"
)

func TestMethods(t *testing.T) {
	for name, method := range map[string]solvers.Method{
		"InexactLMBM":     solvers.InexactLMBM{},
		"LMBM":            solvers.LMBM{},
		"ProximalBundle":  solvers.ProximalBundle{},
		"InexactProximal": solvers.InexactProximal{},
		"Auto":            solvers.Auto{},
	} {
		t.Run(name, func(t *testing.T) { Method(t, method) })
	}
}
