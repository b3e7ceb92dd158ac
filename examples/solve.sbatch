#!/usr/bin/env bash
# One solve. Arguments go to `skipm solve`:
#
#     sbatch --ntasks=64 examples/solve.sbatch model.h5 --solution x.h5
#
# SKIPM names the program, and SKIPM_LAUNCHER may be "mpirun" or "srun --mpi=pmi2".
#SBATCH --job-name=skipm
#SBATCH --time=01:00:00
#SBATCH --output=skipm-%j.out
set -euo pipefail

# Some releases of SLURM do not pass --cpus-per-task on to srun.
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
read -ra launcher <<<"${SKIPM_LAUNCHER:-srun}"
exec "${launcher[@]}" "${SKIPM:-build/skipm}" solve --report "skipm-$SLURM_JOB_ID.json" "$@"
