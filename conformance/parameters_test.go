package conformance

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// spoilings calls visit with each numeric field of a struct, nested ones too, set
// to a bad value in turn.
func spoilings(v reflect.Value, visit func(field string)) {
	for field, value := range v.Fields() {
		var bad []any
		switch value.Kind() {
		case reflect.Struct:
			spoilings(value, visit)
		case reflect.Float64:
			bad = []any{-1.0, math.NaN(), math.Inf(-1)}
		case reflect.Int:
			bad = []any{-1}
		}
		for _, b := range bad {
			value.Set(reflect.ValueOf(b))
			visit(field.Name)
			value.SetZero()
		}
	}
}

func refusesEachField[Part any](t *testing.T, parts []Part, method func(Part) solvers.Method) {
	for _, part := range parts {
		v := reflect.New(reflect.TypeOf(part)).Elem()
		spoilings(v, func(field string) {
			a := square(1)
			a.name = fmt.Sprintf("%#v", v.Interface())
			a.run(t, Declaration{Method: method(v.Interface().(Part))}).wantRefusal(0, field, "range")
		})
	}
}

func TestEveryBuiltInParameterIsChecked(t *testing.T) {
	refusesEachField(t, localities, func(p bundle.Locality) solvers.Method { return solvers.Recipe{Locality: p} })
	refusesEachField(t, metrics, func(p metric.Metric) solvers.Method { return solvers.Recipe{Metric: p} })
	refusesEachField(t, aggregations, func(p aggregation.Rule) solvers.Method { return solvers.Recipe{Aggregation: p} })
	refusesEachField(t, directions, func(p direction.Rule) solvers.Method { return solvers.Recipe{Direction: p} })
	refusesEachField(t, stepRules, func(p steprule.Rule) solvers.Method { return solvers.Recipe{Step: p} })
	refusesEachField(t, methods, func(m solvers.Method) solvers.Method { return m })
	refusesEachField(t, []solvers.StopRule{solvers.Stall{}, solvers.Plateau{}, solvers.Certificate{}, solvers.Allowance{}},
		func(p solvers.StopRule) solvers.Method { return solvers.Recipe{Stop: []solvers.StopRule{p}} })
}
