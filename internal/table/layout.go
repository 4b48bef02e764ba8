package table

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// sampleRecords is how many records decide the layout.
const sampleRecords = 200

// layout is one way to read the text.
type layout struct {
	delimiter byte
	header    int // index of the header among the records; -1 when there is none
	// score orders layouts: a header with an expected name, any header, rows as
	// wide as the header, cells that are numbers.
	score [4]int
}

// detectLayout returns the best layout. Ties go to the earlier delimiter,
// because commas and spaces also occur inside cells.
func detectLayout(text string, expected []string) layout {
	best := layout{delimiter: ',', header: -1}
	for _, delimiter := range []byte("\t;|, ") {
		sample, fault := split(text, delimiter, sampleRecords) // the full pass reports faults
		if fault != nil && fault.Column == 0 && best.score[2] == 0 {
			return layout{delimiter: delimiter, header: -1} // too wide
		}
		l := layoutOf(sample, expected)
		if delimiter == ' ' && (l.score[2] < len(sample)-l.header-1 || best.score[3] > 0) {
			continue // spaces count only when nothing else fits, and every row agrees
		}
		if l.delimiter = delimiter; slices.Compare(l.score[:], best.score[:]) > 0 {
			best = l
		}
	}
	return best
}

func layoutOf(sample []record, expected []string) layout {
	l := layout{header: namedHeader(sample, expected)}
	if l.header >= 0 {
		l.score[0] = 1
	} else if l.header = guessHeader(sample); l.header < 0 {
		return l
	}
	l.score[1] = 1
	width := sample[l.header].width()
	for _, r := range sample[l.header+1:] {
		if width > 1 && r.width() <= width && width <= len(r.cells) {
			l.score[2]++
		}
		l.score[3] += countNumbers(r)
	}
	return l
}

// namedHeader returns the widest record that holds an expected name, or -1.
// A title that happens to hold one is narrower than the header.
func namedHeader(sample []record, expected []string) int {
	header, width := -1, 0
	for i, r := range sample {
		if r.width() > width && slices.ContainsFunc(r.cells, func(cell string) bool { return matches(cell, expected) }) {
			header, width = i, r.width()
		}
	}
	return header
}

// guessHeader returns the first record of names that is followed by a row with
// numbers and is about as wide as most rows; failing that, the first record of
// names with that width; or -1.
func guessHeader(sample []record) int {
	count, usual := map[int]int{}, 0
	for _, r := range sample {
		w := r.width()
		if count[w]++; count[w] >= count[usual] {
			usual = w
		}
	}
	fallback := -1
	for i, r := range sample {
		if r.width() < usual || countNumbers(r) > 0 {
			continue
		}
		if i+1 < len(sample) && countNumbers(sample[i+1]) > 0 {
			return i
		}
		if fallback < 0 {
			fallback = i
		}
	}
	return fallback
}

func countNumbers(r record) int {
	n := 0
	for _, cell := range r.cells {
		if read(cell).any() {
			n++
		}
	}
	return n
}

// longestHeading spares the work on a cell of many megabytes.
const longestHeading = 1000

// matches reports whether heading is one of names, with or without a unit.
func matches(heading string, names []string) bool {
	name, unit := cutUnit(heading)
	return spells(heading, names) || unit != "" && spells(name, names)
}

// spells reports whether heading is one of names, whatever the case and spacing.
func spells(heading string, names []string) bool {
	if len(heading) > longestHeading {
		return false
	}
	key := fold(heading)
	return key != "" && slices.ContainsFunc(names, func(name string) bool { return fold(name) == key })
}

var withUnit = regexp.MustCompile(`^([^(\[/]+?)\s*(?:\(([^,;\t|]+)\)|\[([^,;\t|]+)\]|/ *([^\s,;|]+)| in ([^\s,;|]+))$`)

// cutUnit splits "lower (m)", "lower [m]", "lower / m" or "lower in m".
func cutUnit(heading string) (name, unit string) {
	if len(heading) <= longestHeading && strings.ContainsAny(heading, "([/ ") {
		if parts := withUnit.FindStringSubmatch(heading); parts != nil {
			return parts[1], strings.Join(parts[2:], "")
		}
	}
	return heading, ""
}

var wordBreaks = strings.NewReplacer("_", "", "-", "")

func fold(name string) string {
	return wordBreaks.Replace(strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(name)), "")))
}
