#!/bin/sh
# Submits the shards as an array job, and the merge to run after them. Arguments go to sbatch.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$here/logs"
shards=$(sbatch --parsable --chdir "$here" "$@" "$here/shard.sbatch")
shards=${shards%%;*}
# After any ending: the merge itself refuses, by name, a shard that is missing.
merge=$(sbatch --parsable --chdir "$here" --dependency "afterany:$shards" "$@" "$here/merge.sbatch" "$shards")
echo "shards: job $shards; merge: job ${merge%%;*}; logs: $here/logs"
