package table

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

var (
	// listStart matches [, (, array([, c( and the like, perhaps after "name =".
	listStart = regexp.MustCompile(`^\s*(?:(\w+) *(?:=|<-) *)?[\w.]*[\[({]`)
	// pythonExtras matches the type around a NumPy scalar, and a keyword such as dtype.
	pythonExtras = regexp.MustCompile(`np\.(?:float|int)\d+\(([^()]*)\)|\w+=(?:\([^()]*\)|[^,()]*)`)
)

const (
	listMarks  = "[](){},; \t"
	longestGap = 64
)

// bracketed reports whether the lines are a list in brackets.
func bracketed(lines []line) bool {
	last := strings.TrimRight(lines[len(lines)-1].text, "; \t")
	return listStart.MatchString(lines[0].text) && strings.ContainsAny(last[len(last)-1:], "])}") ||
		strings.HasPrefix(lines[0].text, "[") && allValues(strings.TrimLeft(lines[0].text, "[ "))
}

// readList gives a table of one column the entries of a list, as Python, NumPy, R,
// Julia, MATLAB or JSON write it.
func (t *Table) readList(lines []line) error {
	start := listStart.FindStringSubmatch(lines[0].text)
	t.header.cells[0] = cmp.Or(start[1], Unnamed)
	lines[0].text = lines[0].text[len(start[0]):]
	fault := func(line int, message string) error { return &Error{File: t.file, Line: line, Message: message} }

	depth, ended := 1, false
	var gap, firstGap string // the marks between two entries
	for _, l := range lines {
		if strings.ContainsAny(l.text, "=(") {
			l.text = pythonExtras.ReplaceAllString(l.text, "$1")
		}
		for rest := l.text; rest != ""; {
			end := strings.IndexAny(rest, listMarks)
			if end < 0 {
				end = len(rest)
			}
			if end == 0 {
				depth += strings.Count("[({", rest[:1]) - strings.Count("])}", rest[:1])
				ended = ended || depth == 0
				if len(gap) < longestGap {
					gap += strings.TrimSpace(rest[:1])
				}
				rest = rest[1:]
				continue
			}
			if len(t.rows) == 1 {
				firstGap = gap
			}
			switch entry := strings.Trim(rest[:end], `"'`); {
			case entry == "..." || entry == "…":
				return fault(l.number, "the list was printed with entries left out; save all of it")
			case ended:
				return fault(l.number, "more follows the end of the list")
			case len(t.rows) > 0 && gap != firstGap || strings.Count(gap, ",") > 1 || len(t.rows) == 0 && strings.Contains(gap, ","):
				return fault(l.number, fmt.Sprintf("the list is not one row or one column: it changes its form before %s", excerpt(entry)))
			default:
				t.rows = append(t.rows, record{line: l.number, cells: []string{entry}})
			}
			gap, rest = "", rest[end:]
		}
	}
	if depth != 0 {
		return fault(lines[len(lines)-1].number, "the brackets of the list do not match; is it cut short?")
	}
	return nil
}
