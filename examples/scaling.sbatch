#!/usr/bin/env bash
# A scaling study inside one allocation, on 1, 2, 4, … ranks up to all of them. Submit it from the
# project's root, or name that in SKIPM_ROOT. Arguments go to scripts/scaling.py:
#
#     sbatch --nodes=4 --ntasks=128 examples/scaling.sbatch --rows 1000 --cols 2000000
#
#SBATCH --job-name=skipm-scaling
#SBATCH --ntasks=2
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --output=skipm-%j.out
set -euo pipefail

# Some releases of SLURM do not pass --cpus-per-task on to srun.
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
counts=()
for ((ranks = 1; ranks < SLURM_NTASKS; ranks *= 2)); do counts+=("$ranks"); done
exec python3 "${SKIPM_ROOT:-.}/scripts/scaling.py" --launcher "${SKIPM_LAUNCHER:-srun}" \
  --ranks "${counts[@]}" "$SLURM_NTASKS" --output "scaling-$SLURM_JOB_ID" "$@"
