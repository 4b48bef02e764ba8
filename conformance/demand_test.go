package conformance

import (
	"context"

	"github.com/bundlekit/bundlekit/bundle"
)

// onDemand is x², with the error that it chooses for the demand.
type onDemand func(*bundle.Demand) float64

func (o onDemand) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	g[0] = 2 * x[0]
	return x[0]*x[0] + o(bundle.DemandOf(ctx)), nil
}
