package program

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/solvers"
)

// A line may have lineAllowance bytes, and bytesPerNumber more for each number.
const (
	lineAllowance  = 1 << 20
	bytesPerNumber = 64
)

// stopWord, in place of a reply, ends the run.
const stopWord = "stop"

// text is the encoding in lines of decimal numbers.
type text struct{ line []byte }

func (*text) expected(shape Shape) string { return "one line of " + shape.describe() }

func (*text) appendRequest(request []byte, x []float64) []byte { return appendLine(request, x) }

func appendLine(text []byte, numbers []float64) []byte {
	for _, v := range numbers {
		text = append(strconv.AppendFloat(text, v, 'g', -1, 64), ' ')
	}
	text[len(text)-1] = '\n'
	return text
}

func (t *text) readReply(r *bufio.Reader, reply []float64) (came []byte, err error) {
	if t.line, err = readLine(r, t.line[:0], lineAllowance+bytesPerNumber*len(reply)); err != nil {
		return t.line, err
	}
	if string(bytes.TrimSpace(t.line)) == stopWord {
		return t.line, solvers.ErrStop
	}
	return t.line, parseLine(t.line, reply)
}

// parseLine fills reply from a line that has as many numbers.
func parseLine(line []byte, reply []float64) error {
	count := 0
	for word := range bytes.FieldsSeq(line) {
		value, ok := parseNumber(string(word))
		if !ok {
			return fmt.Errorf("the reply holds %s, which is not a number (messages belong on standard error)", quote(word))
		}
		if count < len(reply) {
			reply[count] = value
		}
		count++
	}
	if count != len(reply) {
		return fmt.Errorf("the count of numbers in the reply is %d", count)
	}
	return nil
}

// readLine appends one line to line, without a byte-order mark. It holds little
// more than limit bytes, whatever comes.
func readLine(r *bufio.Reader, line []byte, limit int) ([]byte, error) {
	for {
		piece, err := r.ReadSlice('\n')
		if line = append(line, piece...); len(line) > limit {
			return line, fmt.Errorf("the reply passes the limit of %d bytes", limit)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return bytes.TrimPrefix(line, []byte("\ufeff")), err
		}
	}
}

// parseNumber also takes what C and Fortran print: -nan, -nan(ind), 1.5D+03, and
// 1.5-300 for an exponent of three digits.
func parseNumber(word string) (float64, bool) {
	value, err := strconv.ParseFloat(word, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		word = strings.ToLower(word)
		if name, _, _ := strings.Cut(strings.TrimLeft(word, "+-"), "("); name == "nan" {
			return math.NaN(), true
		}
		if i := len(word) - len("-300"); i > 0 && strings.Contains(word, ".") && strings.ContainsAny(word[i:i+1], "+-") && !strings.ContainsAny(word, "de") {
			word = word[:i] + "e" + word[i:]
		}
		value, err = strconv.ParseFloat(strings.Replace(word, "d", "e", 1), 64)
	}
	return value, !errors.Is(err, strconv.ErrSyntax) // out of range is ±Inf
}

// quote shows the start of what a program wrote, safely for a terminal.
func quote(came []byte) string {
	const longest = 80
	if len(came) > longest {
		return strconv.Quote(string(came[:longest])) + "…"
	}
	return strconv.Quote(string(came))
}
