package cli

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

const noiseUsage = "noise as `MODEL`:LEVEL or MODEL:KEY=VALUE,...; join models with +"

func (c *catalog) noiseModels() []reflect.Value { return c.partsOf(reflect.TypeFor[noise.Model]()) }

// noises reads the values of --noise. A bare number is another level of the
// model before it, as in n1:0.01,0.001.
func (c *catalog) noises(values []string, on problems.Problem) ([]compare.Noise, error) {
	var list []compare.Noise
	model := ""
	for _, spec := range splitList(values, nil) {
		if _, err := strconv.ParseFloat(spec, 64); err == nil && model != "" {
			spec = model + ":" + spec
		}
		model, _ = splitSpec(spec)
		n, err := c.noise(spec, on)
		if err != nil {
			return nil, err
		}
		list = append(list, n)
	}
	return list, nil
}

// chainLink is a plus that is not the sign of an exponent.
var chainLink = regexp.MustCompile(`\+([A-Za-z])`)

// noise reads one condition, and tries its parameters on a problem.
func (c *catalog) noise(spec string, on problems.Problem) (compare.Noise, error) {
	if slices.Contains([]string{"none", "exact", "n0"}, fold(spec)) {
		return compare.Noise{}, nil
	}
	var n compare.Noise
	var chain noise.Chain
	for link := range strings.SplitSeq(chainLink.ReplaceAllString(spec, "\n$1"), "\n") {
		var err error
		if n, err = c.singleNoise(link); err != nil {
			return n, err
		}
		chain = append(chain, n.Model)
	}
	if len(chain) > 1 {
		n = compare.Noise{Name: spec, Model: chain}
	}
	if _, err := n.Model.Wrap(on.Oracle, noise.Run{Minimizer: on.Start}); err != nil {
		return n, fmt.Errorf("noise %s: %w", spec, err)
	}
	if bounds, known := n.Model.Bounds(); known && bounds == (noise.Bounds{}) && !strings.Contains(spec, ":") {
		return n, fmt.Errorf("noise %s needs a level, as in %[1]s:0.01", spec)
	}
	return n, nil
}

func (c *catalog) singleNoise(spec string) (compare.Noise, error) {
	name, settings := splitSpec(spec)
	model, err := find("noise", name, c.noiseModels(), partinfo.PartName)
	if err != nil {
		return compare.Noise{}, fmt.Errorf("%w, none", err)
	}
	n := compare.Noise{Name: spec}
	if members := membersOf(model); len(settings) == 1 && len(members) > 0 && !strings.Contains(settings[0], "=") {
		// A bare value goes to every real parameter, or else to the first.
		value := settings[0]
		settings = []string{members[0].name + "=" + value}
		if members[0].value.CanFloat() {
			level, _ := strconv.ParseFloat(value, 64) // configure reports a bad one
			n.Name, n.Level = partinfo.PartName(model), max(level, -level)
			for _, m := range members[1:] {
				if m.value.CanFloat() {
					settings = append(settings, m.name+"="+value)
				}
			}
		}
	}
	if model, err = c.configure(model, settings); err != nil {
		return n, fmt.Errorf("noise %s: %w", name, err)
	}
	n.Model = model.Interface().(noise.Model)
	return n, nil
}

// declare returns the conditions undeclared ("no"), declared ("yes") or both ways.
func declare(list []compare.Noise, mode string) ([]compare.Noise, error) {
	mode, err := find("value of --declare", mode, []string{"no", "yes", "both"}, itself)
	var declared []compare.Noise
	for _, n := range list {
		if n.Declared = false; n.Model == nil || mode != "yes" {
			declared = append(declared, n)
		}
		if n.Declared = true; n.Model != nil && mode != "no" {
			declared = append(declared, n)
		}
	}
	return declared, err
}
