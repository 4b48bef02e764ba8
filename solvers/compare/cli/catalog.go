package cli

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/bridge"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/steprule"
)

// builtinParts is the one list to extend for a new part or noise model. Names,
// kinds and parameters all follow from the types.
var builtinParts = []any{
	bundle.Tilted{}, bundle.Classic{}, bundle.SharedTilt{},
	metric.LMBM{}, metric.LBFGS{}, metric.LSR1{}, metric.Dense{}, metric.Diagonal{}, metric.DiagonalLBFGS{}, metric.Proximal{},
	direction.Corrected{}, direction.Plain{},
	aggregation.TwoPoint{}, aggregation.ThreePoint{}, aggregation.Full{}, aggregation.Level{}, aggregation.Sampling{}, aggregation.Split{},
	steprule.Constant{}, steprule.Polyhedral{}, steprule.Single{}, steprule.LineSearch{}, steprule.WeakWolfe{},
	steprule.Extrapolating{},
	solvers.Stationary{}, solvers.Stall{}, solvers.Plateau{}, solvers.Allowance{}, solvers.Certificate{},
	solvers.GradientSampling{}.Recipe().Locality, solvers.GradientSampling{}.Recipe().Stop[0],
	noise.N1{}, noise.N2{}, noise.N3{}, noise.N4{}, noise.Gaussian{}, noise.Relative{}, noise.Bias{},
	noise.Rounding{}, noise.FiniteDifference{}, noise.Minibatch{}, noise.OnDemand{},
}

var builtinMethods = []compare.Method{
	{Name: "auto", Solver: solvers.Auto{}},
	{Name: "explore", Solver: solvers.Explore{}},
	{Name: "inexact-lmbm", Solver: solvers.InexactLMBM{}},
	{Name: "lmbm", Solver: solvers.LMBM{}},
	{Name: "proximal-bundle", Solver: solvers.ProximalBundle{}},
	{Name: "inexact-proximal", Solver: solvers.InexactProximal{}},
	{Name: "bfgs", Solver: solvers.BFGS{}},
	{Name: "adam", Solver: solvers.Adam{}},
	{Name: "gradient-sampling", Solver: solvers.GradientSampling{}},
	{Name: "doubly-stabilized", Solver: solvers.DoublyStabilized{}},
	{Name: "probe", Solver: solvers.Probe{}},
	{Name: "sqp", Solver: solvers.SQP{}},
	{Name: "projected-gradient", Solver: solvers.ProjectedGradient{}},
	{Name: "descent", Solver: solvers.Descent{}},
	{Name: "certify", Solver: solvers.Certify{}},
	{Name: "cooling", Solver: solvers.Cooling{}},
	{Name: "polyak", Solver: solvers.Polyak{}},
	{Name: "annealing", Solver: solvers.Annealing{}},
	{Name: "averaging", Solver: solvers.Averaging{}},
	{Name: "algorithm1", Solver: solvers.Algorithm1()},
	{Name: "paper-inexact-lmbm", ForDim: paperInexactLMBM},
	{Name: "paper-lmbm", ForDim: paperLMBM},
	{Name: "paper-proximal-bundle", ForDim: paperProximalBundle},
	{Name: "gonum-lbfgs", Solver: bridge.Baseline{}},
}

// catalog is everything that has a name on the command line.
type catalog struct {
	own     Config
	methods []compare.Method
	parts   []reflect.Value
}

func newCatalog(config Config) (*catalog, error) {
	c := &catalog{own: config, methods: withOwn(builtinMethods, config.Methods)}
	for i, part := range slices.Concat(config.Parts, builtinParts) {
		v := reflect.ValueOf(part)
		if reflect.Indirect(v).Kind() != reflect.Struct {
			return nil, fmt.Errorf("cli.Config.Parts[%d] is a %T, not a struct", i, part)
		}
		c.parts = append(c.parts, v)
	}
	return c, nil
}

// withOwn appends a program's methods, dropping those that they hide.
func withOwn(methods, own []compare.Method) []compare.Method {
	return append(slices.DeleteFunc(slices.Clone(methods), func(m compare.Method) bool {
		return slices.ContainsFunc(own, func(o compare.Method) bool { return o.Name == m.Name })
	}), own...)
}

// partsOf returns the parts that implement an interface.
func (c *catalog) partsOf(kind reflect.Type) []reflect.Value {
	return slices.DeleteFunc(slices.Clone(c.parts), func(v reflect.Value) bool { return !v.Type().Implements(kind) })
}

func methodName(m compare.Method) string { return m.Name }
