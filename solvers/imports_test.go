package solvers_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLinksNoPlottingCLIOrTestLibrary(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{else}}{{if eq .ImportPath \"testing\"}}testing{{end}}{{end}}", ".").Output()
	require.NoError(t, err)
	modules := strings.Fields(string(out))
	require.NotEmpty(t, modules)
	assert.Subset(t, []string{"github.com/bundlekit/bundlekit", "gonum.org/v1/gonum", "golang.org/x/sys"}, modules)
}
