package table

import (
	"fmt"
	"strconv"
)

// Error is a fault at one place in a table.
type Error struct {
	File    string
	Line    int    // from 1; 0 in a JSON object
	Column  int    // from 1; 0 when the whole line is at fault
	Heading string // the column's name, when it has one
	Message string
}

func (e *Error) Error() string {
	if e.Line == 0 && e.Heading == "" {
		return e.File + ": " + e.Message
	} else if e.Line == 0 {
		return fmt.Sprintf("%s: %s: %s", e.File, excerpt(e.Heading), e.Message)
	}
	place := fmt.Sprintf("%s: line %d", e.File, e.Line)
	if e.Column > 0 {
		place += fmt.Sprintf(", column %d", e.Column)
	}
	if e.Heading != "" {
		place += " (" + excerpt(e.Heading) + ")"
	}
	return place + ": " + e.Message
}

// excerpt quotes the start of text for a message.
func excerpt(text string) string {
	const longest = 60
	if runes := []rune(text[:min(len(text), 4*longest+4)]); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return strconv.Quote(text)
}
