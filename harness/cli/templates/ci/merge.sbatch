#!/bin/sh
#SBATCH --job-name=grade-merge
#SBATCH --time=0:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=logs/merge-%j.log
# The argument is the id of the array job, so no shard of an earlier run can slip in.
set -eu
status=0
@GRADE@ merge "shards/$1"/* --out @OUT@ || status=$?
[ "$status" -le 1 ]
