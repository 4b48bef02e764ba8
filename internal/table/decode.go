package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode returns data as UTF-8 whose lines end in \n.
func decode(data []byte) (string, error) {
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if bytes.HasPrefix(data, []byte(magic)) {
			return "", errors.New("this is a workbook or an archive, not text; save the table as CSV")
		}
	}
	from := encodingOf(data)
	if from == charmap.Windows1252 {
		if err := checkWestern(data); err != nil {
			return "", err
		}
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("cannot decode the text: %w", err)
		}
	}
	text := strings.TrimRight(string(data), "\x1a") // the end-of-file mark of DOS
	for _, swap := range [][2]string{{"\ufeff", ""}, {"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}} {
		text = strings.ReplaceAll(text, swap[0], swap[1])
	}
	if before, _, binary := strings.Cut(text, "\x00"); binary {
		return "", fmt.Errorf("line %d holds a zero byte, so this is not text; save the table as CSV", 1+strings.Count(before, "\n"))
	}
	return text, nil
}

// encodingOf returns nil for valid UTF-8.
func encodingOf(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// UTF-16 without a mark shows in the zero high bytes of ASCII characters.
	head := data[:min(len(data), 1024)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(head)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
}

// checkWestern refuses bytes that are unlikely to be Windows-1252: those that are
// partly UTF-8, have a byte that it leaves undefined, or have long words outside ASCII.
func checkWestern(data []byte) error {
	const word = 8
	line, column, run := 1, 0, 0
	var first string // the place of the first byte that is not UTF-8
	var doubtful bool
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		column++
		switch {
		case r == '\n':
			line, column, run = line+1, 0, 0
		case size > 1:
			// Other sequences arise by chance, as from ß or é before a quotation mark.
			doubtful = doubtful || r < 0x180 || r>>12 == 2 || r == 0xfeff
		case r != utf8.RuneError || data[0] == 0xa0:
			run = 0
		default:
			if run++; first == "" {
				first = fmt.Sprintf("line %d, character %d", line, column)
			}
			doubtful = doubtful || run >= word || charmap.Windows1252.DecodeByte(data[0]) == utf8.RuneError
		}
		data = data[size:]
	}
	if doubtful {
		return fmt.Errorf("%s is not UTF-8, and the file does not look like Windows-1252; save it as UTF-8", first)
	}
	return nil
}
