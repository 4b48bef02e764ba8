package cli

import (
	"reflect"
	"runtime/debug"
	"strings"
)

// commit is set by the linker, for a build that has no record of its own.
var commit string

// version names the library's code, so that numbers can be cited.
func version() string {
	if commit != "" {
		return commit
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknownVersion
	}
	return versionIn(info)
}

const unknownVersion = "unknown (the build recorded no commit; use go build or go install in a clone)"

// versionIn returns the commit if the library is the main module, or else its
// module version, which ends in the commit unless it is a tag.
func versionIn(info *debug.BuildInfo) string {
	ours := func(m *debug.Module) bool {
		return reflect.TypeFor[Config]().PkgPath() == m.Path+"/solvers/compare/cli"
	}
	if ours(&info.Main) {
		settings := map[string]string{}
		for _, s := range info.Settings {
			settings[s.Key] = s.Value
		}
		if revision := settings["vcs.revision"]; settings["vcs.modified"] == "true" {
			return revision + "+dirty"
		} else if revision != "" {
			return revision
		}
	}
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if !ours(m) {
			continue
		}
		if m.Replace != nil {
			m = m.Replace
		}
		if strings.HasPrefix(m.Version, "v") {
			return m.Version
		}
	}
	return unknownVersion
}
