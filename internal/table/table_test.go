package table_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/internal/table"
)

const clean = "name,final value,n\nMäkelä,-1.5,1000\nb,2.125,5\n"

func encode(e encoding.Encoding) string {
	text, err := e.NewEncoder().String(clean)
	if err != nil {
		panic(err)
	}
	return text
}

var saved = map[string]string{
	"clean":           clean,
	"bom":             "\ufeff" + clean,
	"utf-16le":        encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"utf-16be":        encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"utf-16 unmarked": encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"windows-1252":    encode(charmap.Windows1252),
	"crlf":            strings.ReplaceAll(clean, "\n", "\r\n"),
	"cr":              strings.ReplaceAll(clean, "\n", "\r"),
	"no last newline": strings.TrimSpace(clean),
	"tabs":            strings.ReplaceAll(clean, ",", "\t"),
	"semicolons":      "sep=;\nname;final value;n\nMäkelä;-1,5;1.000\nb;2,125;5\n",
	"aligned":         "name    final_value  n\nMäkelä  -1.5   1000\nb       2.125     5\n",
	"quoted commas":   "name,final value,n\nMäkelä,\"-1,5\",1000\nb,\"2,125\",5\n",
	"groups":          "name,final value,n\nMäkelä,−1.5,\"1,000\"\nb,0.2125D+01,5\n",
	"padding":         " NAME , \"Final_Value\" ,N,\n \"Mäkelä\" , -1.5 ,1 000,\nb,+2.125,5.0,\n",
	"empty rows":      "\n,,\nname,final value,n\n\nMäkelä,-1.5,1000\n , ,\n# a note\nb,2.125,5\n\n",
	"title":           "\"Fast\" solvers, May, final\nExported 2026,,\n\n" + clean,
	"row numbers":     ",name,final value,n\n0,Mäkelä,-1.5,1000\n1,b,2.125,5\n",
	"joined":          "name,final value,n\nMäkelä,-1.5,1000\nname,final value,n\nb,2.125,5\n",
}

func numbers(text, name string, expected ...string) ([]float64, error) {
	t, err := table.Parse([]byte(text), "t.csv", expected...)
	if err != nil {
		return nil, err
	}
	column, err := t.Column(name)
	if err != nil {
		return nil, err
	}
	return column.Numbers()
}

func TestSavedFormsGiveTheCleanResult(t *testing.T) {
	for name, text := range saved {
		t.Run(name, func(t *testing.T) {
			for _, expected := range [][]string{nil, {"n"}} {
				values, err := numbers(text, "Final value", expected...)
				require.NoError(t, err)
				assert.Equal(t, []float64{-1.5, 2.125}, values)
				values, err = numbers(text, "n", expected...)
				require.NoError(t, err)
				assert.Equal(t, []float64{1000, 5}, values)
				tab, err := table.Parse([]byte(text), "t.csv", expected...)
				require.NoError(t, err)
				assert.Equal(t, "Mäkelä", tab.Columns()[0].Text(0))
			}
		})
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "the file is empty",
		"PK\x03\x04":                           "save the table as CSV",
		"x,y\n1,\x002\n":                       "line 2 holds a zero byte",
		"x,y\nä,1\n\xe4,2\n":                   "line 3, character 1 is not UTF-8",
		"x,y\n\x8c\xb4\x8d\xd1,1\n":            "save it as UTF-8",
		strings.Repeat("\n", table.MaxLines+1): "the limit is 5000000",
		"1,2\n3,4\n":                           "line 1: no header",
		"x,z\n1,2\n":                           `line 1: no column named "y"; the columns are "x", "z"`,
		"y,Y\n1,2\n":                           `line 1, column 2 ("Y"): column 1 has the same name`,
		"x,y\n\n1,abc\n":                       `line 3, column 2 ("y"): "abc" is not a number`,
		"x,y\nNA,NA\n1,2\n":                    `line 2, column 2 ("y"): "NA" is not a number`,
		"x,y\n1,\n":                            `line 2, column 2 ("y"): the cell is empty`,
		"x,y\n1,2\n3\n":                        `line 3, column 2 ("y"): the cell is missing`,
		"x,y\n1,2\n3,4,5\n":                    `line 3, column 3: "5" has no column name`,
		"x,y\n1,NaN\n":                         "not a finite number",
		"x,y\n1,0x10\n":                        "not a number",
		"x,y\n1,1e999\n":                       "not a number",
		"x,y\n1,\"2\n3,4\n":                    "line 2, column 2: the quotation mark",
		"x,y\n\"a\nb\",1\nc,?\n":               "line 4, column 2",
		"x;y\n1;1,234\n":                       `line 2, column 2 ("y"): "1,234" is ambiguous; write it as 1234 or as 1.2340`,
		"x;y\n1;1.234\n":                       "ambiguous",
		"x;y\n1;1.5\n1;2,5\n1;1,234":           "line 4, column 2",
		strings.Repeat("y,", 10_001):           "limit of 10000 columns",
	} {
		_, err := numbers(text, "y", "y")
		assert.ErrorContains(t, err, want, "%.40q", text)
	}
}

func TestWesternTextIsNotTakenForAnotherCodePage(t *testing.T) {
	for _, name := range []string{"äöüÄÖÜß", "«\u00a0café\u00a0»", "„groß“", "5 € – ½"} {
		data, err := charmap.Windows1252.NewEncoder().Bytes([]byte("name,n\n" + name + ",1\n"))
		require.NoError(t, err)
		tab, err := table.Parse(data, "t.csv")
		require.NoError(t, err)
		assert.Equal(t, name, tab.Columns()[0].Text(0))
	}
}

func TestHeadingWithAUnitGivesWayToOneWithout(t *testing.T) {
	for text, want := range map[string]float64{"x,y (m)\n1,2\n": 2, "y [%],y\n1,2\n": 2, "y/x,x\n1,2\n": 1} {
		values, err := numbers(text, "y", "y")
		require.NoError(t, err, text)
		assert.Equal(t, []float64{want}, values, text)
	}
}

func TestRowOfTotalsIsNoObservation(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	require.NoError(t, os.WriteFile(path, []byte("name,y\ntotal mass,1\nb,2\nGrand Total,3\n"), 0o600))
	_, err := table.ReadFile(path, "y")
	assert.ErrorContains(t, err, "line 4")
}

func TestCount(t *testing.T) {
	tab, err := table.Parse([]byte("n,m\n1e3,\n2.5,NA\n-1,0\n"), "t.csv")
	require.NoError(t, err)
	n, m := tab.Columns()[0], tab.Columns()[1]
	count, err := n.Count(0)
	require.NoError(t, err)
	assert.Equal(t, 1000, count)
	for _, row := range []int{1, 2} {
		_, err = n.Count(row)
		assert.ErrorContains(t, err, "whole number")
	}
	assert.Equal(t, []bool{true, true, false}, []bool{m.Missing(0), m.Missing(1), m.Missing(2)})
}

func TestLargeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.csv")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	require.NoError(t, os.Truncate(path, table.MaxBytes+1))
	_, err := table.ReadFile(path)
	assert.ErrorContains(t, err, "limit of 256 MiB")
}

func TestWrittenCellsComeBack(t *testing.T) {
	names := rapid.StringMatching(`[a-z=+@'"#,;|ä-]([a-z=+@'",;| ä-]{0,6}[a-z'",;])?`)
	rapid.Check(t, func(t *rapid.T) {
		var file bytes.Buffer
		w := csv.NewWriter(&file)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "delimiter")
		texts := rapid.SliceOfN(names, 1, 5).Draw(t, "names")
		values := rapid.SliceOfN(rapid.Float64(), len(texts), len(texts)).Draw(t, "values")
		records := [][]string{{"name", "value"}}
		for i, text := range texts {
			records = append(records, []string{table.Protect(text), strconv.FormatFloat(values[i], 'e', -1, 64)})
		}
		require.NoError(t, w.WriteAll(records))
		tab, err := table.Parse(file.Bytes(), "t.csv", "value")
		require.NoError(t, err)
		got, err := tab.Columns()[1].Numbers()
		require.NoError(t, err)
		require.Equal(t, values, got)
		for i, text := range texts {
			require.Equal(t, text, tab.Columns()[0].Text(i))
		}
	})
}

// FuzzParse checks that any bytes give a table or an error that names the file,
// and that a plain number is never read as another.
func FuzzParse(f *testing.F) {
	for _, text := range saved {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		tab, err := table.Parse(data, "t.csv", "n")
		if err != nil {
			require.ErrorContains(t, err, "t.csv: ")
			return
		}
		for _, column := range tab.Columns() {
			for row := range tab.Len() {
				value, err := column.Number(row)
				if err != nil {
					var fault *table.Error
					require.ErrorAs(t, err, &fault)
					require.Equal(t, tab.Line(row), fault.Line)
					continue
				}
				text := column.Text(row)
				plain, err := strconv.ParseFloat(text, 64)
				if err == nil && !math.IsNaN(plain) && len(text)-strings.IndexByte(text, '.') != 4 {
					require.Equal(t, plain, value)
				}
			}
		}
	})
}

// FuzzVectors checks that any bytes give cells or an error that names the file.
func FuzzVectors(f *testing.F) {
	for _, text := range []string{
		"1\n\n2,5\n#N/A", "1,,", "x0 (m),lower\n1,\n,\n", ",0\n0,1.5\n", "0,1.5\n1,2.5", "# x0 lower\n1 2\n",
		"x = array([[1.],\n [np.float64(2)]], dtype=f)", `{"x0": [1, NaN], "lower": 0, "y": {}}`, "title\nguess\n1\n",
	} {
		f.Add([]byte(text))
	}
	path := filepath.Join(f.TempDir(), "t.csv")
	f.Fuzz(func(t *testing.T, data []byte) {
		require.NoError(t, os.WriteFile(path, data, 0o600))
		tab, err := table.Vectors(path, "x0", "lower")
		if err != nil {
			require.ErrorContains(t, err, "t.csv: ")
			return
		}
		for _, column := range tab.Columns() {
			for row := range tab.Len() {
				if _, err := column.Number(row); err != nil {
					require.ErrorContains(t, err, "t.csv: ")
				}
			}
		}
	})
}
