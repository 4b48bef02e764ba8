package cli

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func fileWith(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "start.csv")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func TestStartIsReadFromAnyUsualFile(t *testing.T) {
	for _, text := range []string{
		"1.5\n-2\n3e2\n", "1.5,-2,300", "1.5, -2, 300,\n", "  1.5  -2.0  3.0D+02\n", "1,5;-2;300\n", "1,5\t-2\t300", `"1.5","-2","300"`,
		"# by savetxt\n1.5\n\n-2\n300\n", "\ufeffx0\r\n1.5\r\n-2\r\n300\r\n", "guess\n1.5\n-2\n300", "name;Start\na;1,5\nb;-2\nc;300\n",
		",0\n0,1.5\n1,-2\n2,300\n",
	} {
		given, err := (&pointFlags{x0: fileWith(t, text)}).read()
		if text[0] == ',' { // pandas with no names has an index, which is no part of x
			assert.ErrorContains(t, err, "may be several numbers")
			continue
		}
		require.NoError(t, err, text)
		assert.Equal(t, points{start: []float64{1.5, -2, 300}}, given, text)
	}
	given, err := (&pointFlags{x0: fileWith(t, strings.Repeat("1 ", 20_000))}).read()
	require.NoError(t, err)
	assert.Len(t, given.start, 20_000)
}

func TestBoundsComeWithTheStartUnlessAFlagGivesThem(t *testing.T) {
	path := fileWith(t, "name,x0,lower,upper\na,1,,4\nb,2,0,Inf\n")
	given, err := (&pointFlags{x0: path}).read()
	require.NoError(t, err)
	assert.Equal(t, points{[]float64{1, 2}, []float64{math.Inf(-1), 0}, []float64{4, math.Inf(1)}}, given)

	given, err = (&pointFlags{x0: path, lower: "-1", upper: path}).read()
	require.NoError(t, err)
	assert.Equal(t, points{[]float64{1, 2}, []float64{-1}, []float64{4, math.Inf(1)}}, given)
}

func TestDoubtfulFileIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"1,5\n2,5\n":    "line 1: \"1,5\" may be several numbers",
		"1\nNA\n":       "line 2",
		"x0\n1\ninf\n":  "+Inf is not a finite number",
		"x0\n":          "holds no numbers",
		"a,b\n1,2\n":    `no column named "x0"`,
		"upper\n1\n2\n": `no column named "x0"`,
	} {
		_, err := (&pointFlags{x0: fileWith(t, text)}).read()
		assert.ErrorContains(t, err, want, text)
	}
}
