package compare

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/bundlekit/bundlekit/internal/table"
)

var rowEnd = regexp.MustCompile(`,"?(v\d+)"?$`)

// decodeJournal is decodeRows for a file that [Run] wrote. Two writers or a power
// cut can spoil some of its lines, and those must not cost the others.
func decodeJournal(data []byte, path string) (sheet, error) {
	s, err := decodeRows(data, path)
	if err == nil || bytes.Count(data, []byte("\n")) > MaxRuns+1 {
		return s, err
	}
	lines := slices.Collect(bytes.Lines(data))
	for i, line := range lines[1:] {
		number := i + 2
		if hole := bytes.LastIndexByte(line, 0); hole >= 0 {
			s.spoilt = append(s.spoilt, fmt.Errorf("%s: line %d holds zero bytes", path, number))
			line = line[hole+1:]
		}
		if end := rowEnd.FindSubmatch(bytes.TrimSpace(line)); end != nil && checkFormat(string(end[1])) != nil {
			return sheet{}, fmt.Errorf("%s: line %d: %w", path, number, checkFormat(string(end[1])))
		}
		one, fault := decodeRows(slices.Concat(lines[0], line), path)
		if located, ok := errors.AsType[*table.Error](fault); ok {
			located.Line = number
		} else if fault != nil {
			fault = fmt.Errorf("%s: line %d is not text", path, number)
		}
		if fault != nil {
			s.spoilt = append(s.spoilt, fault)
		}
		for _, row := range one.rows {
			s.rows, s.lines = append(s.rows, row), append(s.lines, number)
		}
		if one.rounded != nil {
			s.rounded = append(s.rounded, number)
		}
	}
	return s, nil
}

// warnings says what is wrong with the table, short of an error.
func (s sheet) warnings(path string) []string {
	const most = 10
	notes := slices.Clone(s.doubts)
	for _, fault := range s.spoilt[:min(len(s.spoilt), most)] {
		notes = append(notes, fmt.Sprintf("a spoilt line was left out: %v", fault))
	}
	if more := len(s.spoilt) - most; more > 0 {
		notes = append(notes, fmt.Sprintf("%s: %d more spoilt lines were left out", path, more))
	}
	if len(s.rounded) > 0 {
		notes = append(notes, fmt.Sprintf("%s: f contradicts the error column in %d rows, first on line %d; "+
			"rounding by a spreadsheet does that, and makes the scores wrong, so report the original file", path, len(s.rounded), s.rounded[0]))
	}
	return notes
}
