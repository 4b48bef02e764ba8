// Regression fits a linear quantile regression with an intercept:
//
//	go run ./examples/regression -data FILE -response COLUMN -quantile 0.5
//
// With no flags it fits engel.csv, the annual food expenditure and income of 235
// Belgian households, in francs. Those data are in the public domain. They are
// Ernst Engel's (1857), as used by R. Koenker and G. Bassett, "Robust Tests for
// Heteroscedasticity Based on Regression Quantiles", Econometrica 50 (1982), 43–61,
// and as distributed with statsmodels.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"strings"
)

type options struct {
	path, response, features string
	quantile                 float64
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("regression: ")
	var o options
	flag.StringVar(&o.path, "data", "", "a table with a header (default: Engel's households)")
	flag.StringVar(&o.response, "response", "", "the column to explain")
	flag.StringVar(&o.features, "features", "", "the columns to explain it by, with commas between (default: all others)")
	flag.Float64Var(&o.quantile, "quantile", 0.5, "the quantile, strictly between 0 and 1")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; name the file with -data", flag.Arg(0))
	}
	if err := run(os.Stdout, o); err != nil {
		log.Fatal(err)
	}
}

func run(w io.Writer, o options) error {
	if !(o.quantile > 0 && o.quantile < 1) {
		return fmt.Errorf("-quantile is %g; it must lie strictly between 0 and 1, such as 0.5 for the median", o.quantile)
	}
	d, err := load(o)
	if err != nil {
		return err
	}
	m, err := fit(context.Background(), d, o.quantile)
	if err != nil {
		return err
	}

	var b strings.Builder
	if o.path == "" {
		fmt.Fprintln(&b, "data: Engel (1857), as used by Koenker and Bassett (1982)")
	}
	fmt.Fprintf(&b, "quantile %g of %s, from %d rows\n", o.quantile, d.response, len(d.y))
	for j, name := range d.names {
		fmt.Fprintf(&b, "  %-16s %18.10g", name, m.coefficients[j])
		if m.redundant[j] {
			fmt.Fprint(&b, "  (left out: constant, or a combination of the columns above)")
		}
		fmt.Fprintln(&b)
	}
	fmt.Fprintf(&b, "status: %v\nobjective: %.12g\n", m.status, m.objective)
	_, err = io.WriteString(w, b.String())
	return err
}
