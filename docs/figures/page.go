package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/internal/disk"
)

// table is a header and its rows.
type table [][]string

func (t table) markdown() string {
	var text strings.Builder
	for i, row := range t {
		text.WriteString(strings.ReplaceAll("| "+strings.Join(row, " | ")+" |\n", "|  |", "| |"))
		if i == 0 {
			text.WriteString(strings.Repeat("| --- ", len(row)) + "|\n")
		}
	}
	return text.String()
}

// block is a page, cut around the text between a pair of markers. A picture is all text.
type block struct{ before, text, after string }

func readBlock(path, name string) (block, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return block{}, fmt.Errorf("%w; run this from the repository's root", err)
	}
	if filepath.Ext(path) != ".md" {
		return block{text: string(data)}, nil
	}
	start, end := "<!-- figures: "+name+" -->\n", "<!-- end -->"
	before, rest, _ := strings.Cut(strings.ReplaceAll(string(data), "\r\n", "\n"), start)
	text, after, closed := strings.Cut(rest, end)
	if !closed || strings.Contains(text, "<!--") {
		return block{}, fmt.Errorf("%s lacks the lines %s and %s", path, strings.TrimSpace(start), end)
	}
	return block{before + start, text, end + after}, nil
}

// settle writes a table into its page, or only checks the one that is there.
func settle(path, name, measured string, check bool) error {
	b, err := readBlock(path, name)
	switch {
	case err != nil:
		return err
	case !check:
		return disk.Replace(path, []byte(b.before+measured+b.after))
	case !agree(b.text, measured):
		return fmt.Errorf("the page has\n%sbut a run gives\n%sTo rewrite it: go run ./docs/figures %s", b.text, measured, name)
	}
	return nil
}

// What another processor's rounding may change: a count of problems by so many, and
// evaluations or an error by these factors. Starts that differ in their last bits have moved
// a count by 4 and a total by a quarter, and a check has many cells.
const (
	countSlack       = 8
	evaluationFactor = 1.5
	errorFactor      = 10
)

var numberPattern = regexp.MustCompile(`\d+(,\d{3})*(\.\d+)?(e-?\d+)?`)

// agree reports whether two tables have the same words, and numbers within the slack.
func agree(page, measured string) bool {
	ours, theirs := strings.Split(measured, "\n"), strings.Split(page, "\n")
	if len(ours) != len(theirs) || ours[0] != theirs[0] {
		return false
	}
	header := strings.Split(ours[0], "|")
	for i := range ours {
		if numberPattern.ReplaceAllString(ours[i], "0") != numberPattern.ReplaceAllString(theirs[i], "0") {
			return false
		}
		a, b := strings.Split(ours[i], "|"), strings.Split(theirs[i], "|")
		for j := range a {
			if j == 1 && a[j] != b[j] || j > 1 && !cellsAgree(a[j], b[j], strings.Contains(header[j]+a[1], "evaluations")) {
				return false
			}
		}
	}
	return true
}

func cellsAgree(a, b string, evaluations bool) bool {
	others := numberPattern.FindAllString(b, -1)
	for k, word := range numberPattern.FindAllString(a, -1) {
		u, _ := strconv.ParseFloat(strings.ReplaceAll(word, ",", ""), 64)
		v, _ := strconv.ParseFloat(strings.ReplaceAll(others[k], ",", ""), 64)
		near := math.Abs(u-v) <= countSlack
		switch {
		case strings.Contains(word, "e"):
			near = max(u, v) <= errorFactor*min(u, v)
		case evaluations && max(u, v) > 100 || strings.Contains(word, "."):
			near = max(u, v) <= evaluationFactor*min(u, v)
		}
		if !near {
			return false
		}
	}
	return true
}
