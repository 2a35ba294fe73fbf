#!/bin/sh
# One shard of a step for each task of a job array. The nodes need a shared folder, and no network.
#
#   sbatch --array=1-20 shard.sbatch study.toml results psa 20
#
# The arguments are the study, the results folder, the step, the number of shards, and then any flags for
# `calibrant run`. The number is given apart from --array, so that you can submit just the shards that are missing.
#SBATCH --job-name=calibrant-shard
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=1:00:00
#SBATCH --requeue
set -eu
study=$1 out=$2 step=$3 shards=$4
shift 4
exec "${CALIBRANT:-calibrant}" run "$study" --out "$out" --only "$step" --shard "$SLURM_ARRAY_TASK_ID/$shards" "$@"
