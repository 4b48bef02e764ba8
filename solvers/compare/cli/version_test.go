package cli

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestVersionIsTheLibrarysCommit(t *testing.T) {
	const path, pseudo = "github.com/bundlekit/bundlekit", "v0.0.0-20260102030405-0123456789ab"
	at := func(modified string) []debug.BuildSetting {
		return []debug.BuildSetting{{Key: "vcs.revision", Value: "c0ffee"}, {Key: "vcs.modified", Value: modified}}
	}
	clone, other := debug.Module{Path: path, Version: "(devel)"}, debug.Module{Path: "example.org/mine", Version: "v1.0.0"}
	for _, c := range []struct {
		info debug.BuildInfo
		want string
	}{
		{debug.BuildInfo{Main: clone, Settings: at("false")}, "c0ffee"},
		{debug.BuildInfo{Main: clone, Settings: at("true")}, "c0ffee+dirty"},
		{debug.BuildInfo{Main: clone}, unknownVersion},
		{debug.BuildInfo{Main: debug.Module{Path: path, Version: pseudo}}, pseudo},
		{debug.BuildInfo{Main: other, Settings: at("false"), Deps: []*debug.Module{{Path: path, Version: pseudo}}}, pseudo},
		{debug.BuildInfo{Main: other, Deps: []*debug.Module{{Path: path, Version: pseudo, Replace: &debug.Module{Path: ".."}}}}, unknownVersion},
	} {
		assert.Equal(t, c.want, versionIn(&c.info))
	}

	commit = "linked"
	t.Cleanup(func() { commit = "" })
	output, err := command(t.Context(), "--version")
	require.NoError(t, err)
	assert.Equal(t, "bundlekit linked\n", output)
}
