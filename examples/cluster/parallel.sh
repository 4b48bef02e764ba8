#!/bin/sh
# Runs a comparison in shards with GNU parallel, one process a core:
#
#   go build ./cmd/bundlekit
#   examples/cluster/parallel.sh 8 --preset quick --out quick
#   ./bundlekit report quick --strict
#
# The first argument is the number of shards, and the rest go to "compare".
# BUNDLEKIT names the program if it is not ./bundlekit.
set -eu

shards=${1:?give the number of shards, then the flags of compare}
shift

# Parallel gives a meaning to {}, {.}, ::: and more in its arguments, so the program
# and the flags travel in the environment, quoted for the shell.
quote() {
  for word; do
    printf "'%s' " "$(printf '%s\n' "$word" | sed "s/'/'\\\\''/g")"
  done
}
BUNDLEKIT_START=$(quote "${BUNDLEKIT:-./bundlekit}" compare --workers 1)
BUNDLEKIT_FLAGS=$(quote "$@")
export BUNDLEKIT_START BUNDLEKIT_FLAGS
# shellcheck disable=SC2016 # the inner shell expands them
seq "$shards" | parallel --env BUNDLEKIT_START --env BUNDLEKIT_FLAGS --quote \
  sh -c 'eval "exec $BUNDLEKIT_START --shard $1 $BUNDLEKIT_FLAGS"' sh "{}/$shards"
