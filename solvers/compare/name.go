package compare

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

const (
	maxNameBytes    = 200
	maxMessageBytes = 300
)

// oneLine replaces what would break a row over lines, reorder or drive a
// terminal's text, or be illegal in XML.
func oneLine(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) || r == 0xfeff || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text))
}

// brief is oneLine within a length.
func brief(text string, maxBytes int) string {
	if len(text) > maxBytes {
		text = strings.ToValidUTF8(text[:maxBytes-len("…")], "") + "…"
	}
	return oneLine(text)
}

func checkName(name string) error {
	switch {
	case name == "":
		return errors.New("the name is empty")
	case len(name) > maxNameBytes:
		return fmt.Errorf("the name passes the limit of %d bytes", maxNameBytes)
	case name != oneLine(name):
		return errors.New("the name must be UTF-8 text without control characters or surrounding spaces")
	}
	return nil
}

// noiseName gives the paper's models one spelling, and exact oracles the empty name.
func noiseName(name string) string {
	switch upper := strings.ToUpper(name); upper {
	case "N0", "NONE", "EXACT":
		return ""
	case "N1", "N2", "N3", "N4":
		return upper
	}
	return name
}
