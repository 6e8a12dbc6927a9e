#!/bin/bash
# One shard of a count, as a task of a job array, or the merge of all shards:
#
#   sbatch --array=0-99 shard.sbatch 100 [options of `semimagic count`]
#   sbatch --array=0-99 shard.sbatch 100 total [options of `semimagic total`]
#   sbatch shard.sbatch 100 merge [total]
#
# The first argument is the shard total. It is not taken from the array, whose size changes when a few
# tasks are submitted again. If the program is not on the PATH, name it in SEMIMAGIC, or with
# `--program FILE` before the shard total.
#
# For `total`, the current folder is the pool: no step is done that any state in it holds.
#
#SBATCH --job-name=semimagic
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=2G
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=semimagic-%A_%a.log
set -u

semimagic=${SEMIMAGIC:-semimagic}
if [[ ${1:-} == --program ]]; then
  # This node may keep it somewhere else.
  [[ -x $2 ]] && semimagic=$2
  shift 2
fi
shards=${1:?give the shard total as the first argument}
shift
if [[ ${1:-} == merge ]]; then
  # The warning of the time limit is meant for shards.
  trap '' USR1
  files=(shard-*-of-"$shards".state)
  [[ ${2:-} != total ]] || files+=(.)
  exec "$semimagic" merge "${files[@]}" --state merged.state --threads "${SLURM_CPUS_PER_TASK:-1}"
fi
command=count
if [[ ${1:-} == count || ${1:-} == total ]]; then
  command=$1
  shift
fi
[[ $command != total ]] || set -- --pool . "$@"
shard=${SLURM_ARRAY_TASK_ID:?submit this script with sbatch --array}

# Slurm warns this shell, and only the warning leads to a requeue: scancel must stay final.
warned=false
program=
# shellcheck disable=SC2317 # the traps call it
stop_program() { [[ -z $program ]] || kill -TERM "$program" 2>/dev/null; }
trap 'warned=true; echo "The time limit is near."; stop_program' USR1
trap stop_program TERM

"$semimagic" "$command" --shard "$shard/$shards" --state "shard-$shard-of-$shards.state" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" "$@" &
program=$!

# A trapped signal ends `wait` while the program is still saving.
while kill -0 "$program" 2>/dev/null; do wait "$program"; done
wait "$program"
status=$?

if ((status == 75)) || { $warned && ((status == 143)); }; then
  echo "Requeueing shard $shard."
  # One task's SLURM_JOB_ID is that of the whole array, so the task is named in full.
  scontrol requeue "${SLURM_ARRAY_JOB_ID}_$shard"
fi
exit "$status"
