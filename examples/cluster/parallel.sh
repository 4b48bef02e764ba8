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
seq "$shards" | parallel --quote "${BUNDLEKIT:-./bundlekit}" compare "$@" --workers 1 --shard "{}/$shards"
