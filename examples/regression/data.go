package main

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/internal/table"
)

//go:embed engel.csv
var engel []byte

// data is a response and its design, whose first column is the intercept's ones.
type data struct {
	response string
	y        []float64
	names    []string
	columns  [][]float64
}

func load(o options) (data, error) {
	var t *table.Table
	var err error
	switch {
	case o.path == "":
		o.response = cmp.Or(o.response, "foodexp")
		t, err = table.Parse(engel, "engel.csv", o.response)
	case o.response == "":
		err = errors.New("-data needs -response, the name of the column to explain")
	default:
		t, err = table.ReadFile(o.path, o.response)
	}
	if err != nil {
		return data{}, err
	}
	response, err := t.Column(o.response)
	if err != nil {
		return data{}, err
	}
	features, err := chooseFeatures(t, response, o.features)
	if err != nil {
		return data{}, err
	}
	if t.Len() <= len(features) {
		return data{}, fmt.Errorf("too few rows: the table has %d, and needs one for each of %d coefficients", t.Len(), len(features)+1)
	}

	d := data{response: response.Name(), names: []string{"(intercept)"}, columns: [][]float64{slices.Repeat([]float64{1}, t.Len())}}
	if d.y, err = response.Numbers(); err != nil {
		return data{}, err
	}
	for _, feature := range features {
		values, err := feature.Numbers()
		if err != nil {
			return data{}, fmt.Errorf("%w (to leave a column out, list the others in -features)", err)
		}
		d.names, d.columns = append(d.names, feature.Name()), append(d.columns, values)
	}
	return d, nil
}

// chooseFeatures returns the listed columns, or without a list all but the response.
func chooseFeatures(t *table.Table, response table.Column, list string) (features []table.Column, err error) {
	if list == "" {
		return slices.DeleteFunc(slices.Clone(t.Columns()), func(c table.Column) bool { return c == response }), nil
	}
	for name := range strings.SplitSeq(list, ",") {
		feature, err := t.Column(name)
		if err != nil {
			return nil, err
		}
		if feature == response {
			return nil, fmt.Errorf("-features lists the response, %s", response.Name())
		}
		features = append(features, feature)
	}
	return features, nil
}
