#!/bin/bash
#SBATCH --job-name=dmo-mpi --ntasks=2 --cpus-per-task=1 --time=30
mpiexec -n "$SLURM_NTASKS" dmo3d par=dmo.par mpi=y output=stack-mpi.rsf
