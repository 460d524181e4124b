#!/bin/sh
#SBATCH --job-name=grade-shard
#SBATCH --array=1-@SHARDS@
#SBATCH --cpus-per-task=@CPUS@
#SBATCH --time=2:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=logs/shard-%A-%a.log
# A requeued job finds its finished tests in its cache, and a shard's record appears whole or not at all.
set -eu
here=$PWD
grade=@GRADE@
[ "$("$grade" --version)" = "grade @VERSION@" ] || {
    echo "error: $grade is not grade @VERSION@; run grade init slurm again" >&2
    exit 2
}
export GRADE_CACHE_DIR="$here/cache/$SLURM_ARRAY_TASK_ID"
cd @FOLDER@
status=0
"$grade" class @CLASS@ --shard "$SLURM_ARRAY_TASK_ID/@SHARDS@" --jobs "$SLURM_CPUS_PER_TASK" \
    --out "$here/shards/$SLURM_ARRAY_JOB_ID/$SLURM_ARRAY_TASK_ID" || status=$?
# Status 1 only says that some student failed a test.
[ "$status" -le 1 ]
