#!/bin/bash
# Submits a count as a job array, and a merge that runs only after every task has succeeded:
#
#   submit.sh SHARDS [options of `semimagic count`]
#   submit.sh SHARDS total [options of `semimagic total`]
#
# Run it in a folder of its own that all nodes share. ARRAY=3,17-19 submits only those shards, as
# `semimagic merge` lists them, and CPUS=16 sets the CPUs of a task. GRES=gpu:1 gives each shard a card.
# Both jobs are shard.sbatch, so its #SBATCH lines and Slurm's own variables, such as SBATCH_PARTITION, apply to both.
set -euo pipefail

shards=${1:-}
if ! [[ $shards =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS [total] [options of semimagic count, or of semimagic total]" >&2
  exit 2
fi
shift

# A job may get none of this shell's variables, so the program is named in full.
script=("$(dirname "$0")/shard.sbatch")
if program=$(command -v "${SEMIMAGIC:-semimagic}"); then
  [[ $program == /* ]] || program=$PWD/$program
  script+=(--program "$program")
fi
submit=(sbatch --parsable ${CPUS:+"--cpus-per-task=$CPUS"})

array=$("${submit[@]}" ${GRES:+"--gres=$GRES"} --array="${ARRAY:-0-$((shards - 1))}" "${script[@]}" "$shards" "$@")
array=${array%%;*}

merging=(merge)
[[ ${1:-} != total ]] || merging+=(total)
if ! merge=$("${submit[@]}" --job-name=semimagic-merge --dependency="afterok:$array" --kill-on-invalid-dep=yes \
  --output=semimagic-merge.log "${script[@]}" "$shards" "${merging[@]}"); then
  echo "Submitted array $array, but its merge was refused. When the array has ended, run:"
  echo "  semimagic merge shard-*-of-$shards.state${merging[1]:+ .} --state merged.state"
  exit 1
fi

echo "Submitted array $array and merge ${merge%%;*}. The result will be in semimagic-merge.log."
