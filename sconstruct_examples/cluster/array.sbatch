#!/bin/bash
#SBATCH --job-name=dmo-part --cpus-per-task=1 --time=30
# The first argument is the number of parts, so that one part can be run again by itself.
dmo3d par=dmo.par part="$SLURM_ARRAY_TASK_ID/$1" output="part$SLURM_ARRAY_TASK_ID.rsf"
