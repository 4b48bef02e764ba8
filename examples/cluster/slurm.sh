#!/bin/sh
# Runs one shard of a comparison in each task of a Slurm job array:
#
#   go build ./cmd/bundlekit
#   sbatch --array=1-20 examples/cluster/slurm.sh 20 --preset paper --out paper
#   ./bundlekit report paper --strict
#
# The first argument is the number of shards, and the rest go to "compare". To
# finish tasks that were killed, submit them again with the same arguments, as in
# --array=3,17. BUNDLEKIT names the program if it is not ./bundlekit.
#
#SBATCH --job-name=bundlekit
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --output=bundlekit-%A-%a.log
set -eu

shards=${1:?give the number of shards, then the flags of compare}
shift
task=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-$shards}
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}"
exec "${BUNDLEKIT:-./bundlekit}" compare --shard "$task/$shards" "$@"
