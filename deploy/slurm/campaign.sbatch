#!/bin/sh
# A whole study as one small job, which holds the coordinator and submits its workers.
#
#   sbatch campaign.sbatch study.toml results 20 --cpus-per-task=8 --time=1:00:00
#
# The arguments are the study, the results folder, the number of workers, and then sbatch's flags for each worker.
# If the job is requeued or submitted again, it goes on where it stopped.
#SBATCH --job-name=calibrant-coordinator
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@60
set -eu
study=$1 out=$2 workers=$3
shift 3
exec "${CALIBRANT:-calibrant}" run "$study" --out "$out" --slurm "$workers" -- "$@"
