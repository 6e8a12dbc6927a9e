#!/bin/bash
# Submits a count as a job array, and a merge that runs only after every task has succeeded:
#
#   submit.sh SHARDS [options of `semimagic count`]
#   submit.sh SHARDS total [options of `semimagic total`]
#
# Run it in a folder of its own that all nodes share. ARRAY=3,17-19 submits only those shards, as
# `semimagic merge` lists them, and CPUS=16 sets the cores of a task. Slurm's own variables, such as
# SBATCH_PARTITION, apply to both jobs.
set -euo pipefail

shards=${1:-}
if ! [[ $shards =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS [total] [options of semimagic count, or of semimagic total]" >&2
  exit 2
fi
shift

array=$(sbatch --parsable --array="${ARRAY:-0-$((shards - 1))}" ${CPUS:+"--cpus-per-task=$CPUS"} \
  "$(dirname "$0")/shard.sbatch" "$shards" "$@")
array=${array%%;*}

merge=$(sbatch --parsable --job-name=semimagic-merge --dependency="afterok:$array" --kill-on-invalid-dep=yes \
  --mem=2G --time=2:00:00 --open-mode=append --output=semimagic-merge.log \
  --wrap="\"\${SEMIMAGIC:-semimagic}\" merge shard-*-of-$shards.state --state merged.state")

echo "Submitted array $array and merge ${merge%%;*}. The result will be in semimagic-merge.log."
