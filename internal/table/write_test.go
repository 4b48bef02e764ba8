package table_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/internal/table"
)

func TestNoPieceOfACellIsAFormula(t *testing.T) {
	assert.Equal(t, "\"x;'=1+1;y\",-1\n", string(table.AppendRow(nil, []string{table.Protect("x;=1+1;y"), "-1"})))
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[-'"=+@;a]([-'"=+@,; a]{0,6}[=;a])?`).Draw(t, "text")
		line := table.AppendRow(nil, []string{"1", table.Protect(text)})
		require.NotRegexp(t, `(^1,|;)[" ]*[-=+@]`, string(line))
		tab, err := table.Parse(append([]byte("n,name\n"), line...), "t.csv", "name")
		require.NoError(t, err)
		require.Equal(t, text, tab.Columns()[1].Text(0))
	})
}
