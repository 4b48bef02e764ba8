package docs_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var repository = os.DirFS("..")

// filesEnding returns the text of the repository's files with a suffix, by path.
func filesEnding(t *testing.T, suffix string) map[string]string {
	t.Helper()
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (name == ".git" || name == "out") {
			return fs.SkipDir
		}
		if err != nil || entry.IsDir() || !strings.HasSuffix(name, suffix) {
			return err
		}
		text, err := fs.ReadFile(repository, name)
		files[name] = string(text)
		return err
	}))
	require.NotEmpty(t, files)
	return files
}

func squeeze(code string) string { return strings.Join(strings.Fields(code), " ") }

// The manual's Go code is compiled because each block is an excerpt of a file that is.
func TestCodeIsFromCompiledFiles(t *testing.T) {
	var sources []string
	for _, text := range filesEnding(t, ".go") {
		sources = append(sources, squeeze(text))
	}
	block := regexp.MustCompile("(?s)```go\r?\n(.*?)```")
	for page, text := range filesEnding(t, ".md") {
		for _, match := range block.FindAllStringSubmatch(text, -1) {
			found := slices.ContainsFunc(sources, func(source string) bool { return strings.Contains(source, squeeze(match[1])) })
			assert.True(t, found, "%s shows code that is in no Go file:\n%s", page, match[1])
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`)
	code := regexp.MustCompile("(?s)```.*?```")
	for page, text := range filesEnding(t, ".md") {
		text = code.ReplaceAllString(text, "")
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			_, err := fs.Stat(repository, path.Join(path.Dir(page), match[1]))
			assert.NoError(t, err, "%s links to %s", page, match[1])
		}
	}
}
