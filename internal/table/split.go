package table

import (
	"fmt"
	"regexp"
	"strings"
)

// record is one row of the file.
type record struct {
	line  int
	cells []string
	blank bool // see [Table.Blank]
}

// width does not count empty cells at the end.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r record) cell(column int) string {
	if column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// failedFormula matches a first cell that a spreadsheet shows in place of a value, in
// any language.
var failedFormula = regexp.MustCompile(`^(#[¡¿]?\p{Lu}[\p{Lu}.]*(/[\p{Lu}0]+[!?]?|[!?])|#NV|#YOK|#GETTING_DATA|Err:\d+)($|[\t;|,]| +[-+.\d])`)

func comment(line string) bool {
	return strings.HasPrefix(line, "#") && !failedFormula.MatchString(line)
}

// splitter cuts text into records. encoding/csv does not serve: it either
// rejects padding around quotes, or lets an unclosed quote swallow the file.
type splitter struct {
	rest      string
	line      int
	delimiter byte // a space stands for any run of spaces
}

// split returns at most limit records, without empty rows and comments. On a
// fault it also returns the records before it.
func split(text string, delimiter byte, limit int) ([]record, *Error) {
	s := splitter{rest: text, line: 1, delimiter: delimiter}
	var records []record
	for cells, hint := 0, 1; s.rest != "" && len(records) < limit; {
		if s.rest[0] == '\n' {
			s.rest, s.line = s.rest[1:], s.line+1
			continue
		}
		r, err := s.record(hint)
		if err != nil {
			return records, err
		}
		if cells += len(r.cells); cells > MaxCells {
			return records, &Error{Line: r.line, Message: fmt.Sprintf("the table passes the limit of %d cells", MaxCells)}
		}
		hint = len(r.cells)
		if w := r.width(); w > 1 || w == 1 && !comment(r.cells[0]) {
			records = append(records, r)
		}
	}
	return records, nil
}

func (s *splitter) record(capacity int) (record, *Error) {
	r := record{line: s.line, cells: make([]string, 0, capacity)}
	for {
		cell, closed := s.cell()
		if !closed {
			return r, &Error{Line: s.line, Column: len(r.cells) + 1, Message: "the quotation mark that opens this cell is not closed at its end"}
		}
		if r.cells = append(r.cells, strings.TrimSpace(cell)); len(r.cells) > MaxColumns {
			return r, &Error{Line: r.line, Message: fmt.Sprintf("the row passes the limit of %d columns", MaxColumns)}
		}
		if s.rest == "" {
			return r, nil
		}
		end := s.rest[0]
		if s.rest = s.rest[1:]; end == '\n' {
			s.line++
			return r, nil
		}
	}
}

// cell consumes one cell, up to its delimiter or the end of the line.
func (s *splitter) cell() (cell string, closed bool) {
	s.rest = strings.TrimLeft(s.rest, " ")
	if strings.HasPrefix(s.rest, `"`) {
		end := closingQuote(s.rest)
		if end < 0 {
			return "", false
		}
		inside, after := s.rest[1:end], s.rest[end+1:]
		if s.delimiter != ' ' {
			after = strings.TrimLeft(after, " ")
		}
		breaks := strings.Count(inside, "\n")
		if after == "" || after[0] == s.delimiter || after[0] == '\n' {
			s.rest, s.line = after, s.line+breaks
			return strings.ReplaceAll(inside, `""`, `"`), true
		}
		if breaks > 0 {
			return "", false
		}
		// The quotation marks are part of the text, as in: "Fast" solvers.
	}
	end := 0
	for end < len(s.rest) && s.rest[end] != s.delimiter && s.rest[end] != '\n' {
		end++
	}
	cell, s.rest = s.rest[:end], s.rest[end:]
	return cell, true
}

// closingQuote returns the index of the mark that closes text[0], or -1.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i+1:], `"`) {
			return i
		}
		i++
	}
	return -1
}
