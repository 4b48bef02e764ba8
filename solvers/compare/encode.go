package compare

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/table"
)

// formatVersion ends every row, so it also shows that the row is whole.
const formatVersion = "v2"

const headerLine = "method,problem,n,noise,level,declared,seed,status,f,f_noisy,f_best,error_unit,error,violation," +
	"evaluations,evals_to_1e-3,evals_to_1e-5,seconds,oracle_seconds,solver_seconds,progress,message,experiment,format\n"

// headerV1 starts a results.csv of the first release.
const headerV1 = "method,problem,n,noise,level,declared,seed,status,f,f_noisy,f_best,error_unit,error," +
	"evaluations,evals_to_1e-3,evals_to_1e-5,seconds,oracle_seconds,solver_seconds,progress,message,experiment,format\n"

// never stands for a target that was not reached, and unknown for one of which that is not known.
const (
	never   = ""
	unknown = "unknown"
)

func checkFormat(version string) error {
	if !strings.EqualFold(version, formatVersion) && !strings.EqualFold(version, "v1") {
		return fmt.Errorf("the format is %q, and this version of bundlekit reads v1 and %s", brief(version, maxNameBytes), formatVersion)
	}
	return nil
}

// CSV returns the rows in the format of results.csv.
func (r Results) CSV() []byte {
	data := []byte(headerLine)
	for _, row := range r {
		data = appendRow(data, row)
	}
	return data
}

func appendRow(data []byte, r Row) []byte {
	text := func(s string) string { return table.Protect(oneLine(s)) }
	noise := r.Condition.Noise
	if noise == "" {
		noise = "none"
	}
	declared := "no" // spreadsheets translate true and false
	if r.Condition.Declared {
		declared = "yes"
	}
	samples := make([]string, len(r.Progress))
	for i, s := range r.Progress {
		samples[i] = fmt.Sprintf("%d=%g", s.Evaluation, s.F)
	}
	return table.AppendRow(data, []string{
		text(r.Method), text(r.Problem), strconv.Itoa(r.N),
		text(noise), number(r.Condition.Level), declared, strconv.Itoa(r.Seed),
		text(r.Status), number(r.F), optional(r.NoisyF), optional(r.Best), number(r.ErrorUnit), optional(r.RelativeError()), violationCell(r),
		strconv.Itoa(r.Evaluations), reachedCell(r.Reached[Coarse]), reachedCell(r.Reached[Fine]),
		optional(r.Seconds), optional(r.OracleSeconds), optional(r.SolverSeconds),
		strings.Join(samples, " "), text(r.Message), text(r.Experiment), formatVersion,
	})
}

// number has the fewest digits that read back exactly.
func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func optional(v float64) string {
	if !ieee.Finite(v) {
		return ""
	}
	return number(v)
}

func violationCell(r Row) string {
	switch {
	case !r.Constrained:
		return ""
	case math.IsNaN(r.Violation):
		return unknown
	}
	return number(r.Violation)
}

func reachedCell(evaluation int) string {
	switch {
	case evaluation == 0:
		return never
	case evaluation < 0:
		return unknown
	}
	return strconv.Itoa(evaluation)
}

// sameOutcome reports whether two rows are equal, times and origin aside.
func sameOutcome(a, b Row) bool {
	encode := func(r Row) []byte {
		r.Seconds, r.OracleSeconds, r.SolverSeconds, r.Experiment = math.NaN(), math.NaN(), math.NaN(), ""
		return appendRow(nil, r)
	}
	return bytes.Equal(encode(a), encode(b))
}
