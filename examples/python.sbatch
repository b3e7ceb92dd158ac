#!/usr/bin/env bash
# A Python script on all tasks of the job, in the environment from which it is submitted:
#
#     sbatch --nodes=2 --ntasks-per-node=16 examples/python.sbatch examples/energy_system.py 30 8760
#
# The first rank needs the memory to build a model, and the others only that for their share.
# SKIPM_LAUNCHER may be "mpirun" or "srun --mpi=pmi2".
#SBATCH --job-name=skipm
#SBATCH --time=01:00:00
#SBATCH --output=skipm-%j.out
set -euo pipefail

# Some releases of SLURM do not pass --cpus-per-task on to srun.
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
read -ra launcher <<<"${SKIPM_LAUNCHER:-srun}"
exec "${launcher[@]}" python -m mpi4py "$@"
