package report

import (
	"slices"
	"strings"
	"unicode"
)

// Lengths are in points, for Computer Modern at 8 pt.
const (
	textWidthPt = 345.0 // of an article at 10 pt, the narrowest
	paddingPt   = 3.0   // on each side of a cell
	// labelShare is the most of the width that words may take when numbers follow.
	labelShare = 0.55
	// blockLines is the most lines in one tabular, which cannot be broken over pages.
	blockLines = 48
)

// setWidth is an upper bound on the width of plain text as LaTeX sets it.
func setWidth(text string) float64 {
	width := 0.0
	for _, r := range text {
		switch {
		case strings.ContainsRune(" iljf.,:;'!()[]|-t", r):
			width += 3.4
		case unicode.IsDigit(r) || strings.ContainsRune("acegorsz/", r):
			width += 4.3
		case 'a' <= r && r <= 'z' && r != 'm' && r != 'w':
			width += 4.8
		case latexSets(r) || latexSymbols[r] != "":
			width += 8.8
			if r == '…' || r == '—' {
				width += 3
			}
		default:
			width += 48 // spelled as [U+1F600]
		}
	}
	return width
}

func numberWidth(cell string) float64 {
	const sign, power = 3.3, 6 // what mathematics adds to a hyphen, and to an e
	return setWidth(cell) + sign*float64(strings.Count(cell, "-")) + power*float64(strings.Count(cell, "e"))
}

// wrap breaks text into lines within a width, after a space or punctuation if it can.
func wrap(text string, width float64) []string {
	var lines []string
	for runes := []rune(strings.TrimSpace(text)); len(runes) > 0; {
		end, used, lastBreak := 0, 0.0, 0
		for ; end < len(runes); end++ {
			if used += setWidth(string(runes[end])); end > 0 && used > width+1e-9 && runes[end] != ' ' {
				break
			}
			if strings.ContainsRune(" ,:=+", runes[end]) || strings.ContainsRune("-.", runes[end]) && end+1 < len(runes) && unicode.IsLetter(runes[end+1]) {
				lastBreak = end + 1
			}
		}
		if end < len(runes) && lastBreak > 0 {
			end = lastBreak
		}
		lines, runes = append(lines, strings.TrimSpace(string(runes[:end]))), runes[end:]
	}
	return lines
}

// columnWidths narrows columns of numbers to the longest word of their heading, and
// then the widest columns of words until they leave room for the numbers.
func columnWidths(rows [][]string, labels int) []float64 {
	const longestWordPt = 70
	widths := make([]float64, len(rows[0]))
	for j, heading := range rows[0] {
		for word := range strings.FieldsSeq(heading) {
			widths[j] = max(widths[j], min(setWidth(word), longestWordPt))
		}
	}
	for _, row := range rows[1:] {
		for j, cell := range row {
			if j < labels {
				widths[j] = max(widths[j], min(setWidth(cell), textWidthPt))
			} else {
				widths[j] = max(widths[j], numberWidth(cell))
			}
		}
	}
	room := max(textWidthPt-span(widths[labels:]), labelShare*textWidthPt)
	if numbers := span(widths[labels:]); numbers < textWidthPt*2/3 {
		room = textWidthPt - numbers // one panel is worth narrower words
	}
	for span(widths[:labels]) > room && slices.Max(widths[:labels]) > 1 {
		widths[slices.Index(widths[:labels], slices.Max(widths[:labels]))]--
	}
	return widths
}

func span(widths []float64) float64 {
	total := 0.0
	for _, width := range widths {
		total += width + 2*paddingPt
	}
	return total
}

// panels deals the columns into groups that fit the text, each led by the first keys columns.
func panels(widths []float64, keys int) [][]int {
	lead := make([]int, keys)
	for j := range lead {
		lead[j] = j
	}
	groups, used := [][]int{slices.Clone(lead)}, span(widths[:keys])
	for j := keys; j < len(widths); j++ {
		width := span(widths[j : j+1])
		if used+width > textWidthPt+1e-9 && len(groups[len(groups)-1]) > keys {
			groups, used = append(groups, slices.Clone(lead)), span(widths[:keys])
		}
		groups[len(groups)-1], used = append(groups[len(groups)-1], j), used+width
	}
	return groups
}
