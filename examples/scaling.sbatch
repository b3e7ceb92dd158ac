#!/usr/bin/env bash
# A scaling study inside one allocation, on 1, 2, 4, … ranks up to all of them. Submit it from the
# project's root, or name that in SKIPM_ROOT. Arguments go to scripts/scaling.py:
#
#     sbatch --nodes=4 --ntasks=128 examples/scaling.sbatch --rows 1000 --cols 2000000
#
#SBATCH --job-name=skipm-scaling
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --output=skipm-%j.out
set -euo pipefail

# Some releases of SLURM do not pass --cpus-per-task on to srun.
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
# SLURM_NTASKS is not set for every kind of request, so the tasks are counted.
read -ra launcher <<<"${SKIPM_LAUNCHER:-srun}"
tasks=${SLURM_NTASKS:-$("${launcher[@]}" echo task | grep --count task)}
counts=()
for ((ranks = 1; ranks < tasks; ranks *= 2)); do counts+=("$ranks"); done
exec python3 "${SKIPM_ROOT:-.}/scripts/scaling.py" --launcher "${launcher[*]}" \
  --ranks "${counts[@]}" "$tasks" --output "scaling-$SLURM_JOB_ID" "$@"
