package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

var (
	jsonStart = regexp.MustCompile(`^\s*\{\s*"`)
	// pythonFloats matches the words that Python adds to JSON, and the strings in
	// which they are no numbers.
	pythonFloats = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?Infinity|NaN`)
)

// objectIn returns a column for each expected key of a JSON object, with its list,
// or its one value in every row. Other keys get a warning, except in a solver's result.
func objectIn(text, path string, expected []string) (*Table, error) {
	if strings.Contains(text, "Infinity") || strings.Contains(text, "NaN") {
		text = pythonFloats.ReplaceAllStringFunc(text, func(word string) string {
			if word[0] == '"' {
				return word
			}
			return `"` + word + `"`
		})
	}
	keys, values, err := members(text)
	if err != nil {
		return nil, fmt.Errorf("%s: it is not one JSON object: %w", path, err)
	}
	t := &Table{file: path, delimiter: '\t'}
	var lists [][]json.RawMessage
	var others []string
	rows, scalar := 1, map[int]bool{}
	for i, key := range keys {
		if !matches(key, expected) {
			others = append(others, key)
			continue
		}
		var list []json.RawMessage
		if json.Unmarshal(values[i], &list) != nil || list == nil {
			list, scalar[len(lists)] = values[i:i+1], true
		}
		t.header.cells, lists, rows = append(t.header.cells, key), append(lists, list), max(rows, len(list))
	}
	if len(lists) == 0 {
		return nil, fmt.Errorf("%s: no key is named %s; the keys are %s", path, list(expected, " or "), list(keys, ", "))
	}
	if len(others) > 0 && (!slices.Contains(others, "status") || !slices.Contains(others, "evaluations")) {
		t.warn(0, "these keys are not read: %s", list(others, ", "))
	}
	for row := range rows {
		cells := make([]string, len(lists))
		for i, list := range lists {
			if len(list) != rows && !scalar[i] {
				return nil, t.errorAt(0, i, fmt.Sprintf("the list has %d entries, and %d are needed", len(list), rows))
			}
			cells[i] = strings.Trim(string(list[row%len(list)]), `"`)
		}
		t.rows = append(t.rows, record{cells: cells})
	}
	return t, nil
}

// members returns the keys and values of an object in order, with any repeats.
func members(text string) (keys []string, values []json.RawMessage, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	for _, err = decoder.Token(); err == nil && decoder.More(); {
		var key json.Token
		var value json.RawMessage
		if key, err = decoder.Token(); err == nil {
			err = decoder.Decode(&value)
		}
		keys, values = append(keys, fmt.Sprint(key)), append(values, value)
	}
	if err == nil {
		_, err = decoder.Token()
	}
	if rest := text[decoder.InputOffset():]; err == nil && strings.TrimSpace(rest) != "" {
		err = errors.New("more follows it")
	} else if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, nil, fmt.Errorf("line %d: %w", 1+strings.Count(text[:decoder.InputOffset()], "\n"), err)
	}
	return keys, values, nil
}
