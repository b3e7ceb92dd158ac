#!/usr/bin/env bash
# A solve that may outlast its wall time. It saves a checkpoint shortly before the end, puts itself
# back in the queue, and goes on from there. Arguments go to `skipm solve`:
#
#     sbatch --ntasks=64 --time=04:00:00 examples/requeue.sbatch model.h5 --solution x.h5
#
# SKIPM names the program, and SKIPM_LAUNCHER may be "mpirun" or "srun --mpi=pmi2". The warning must
# leave time for one outer iteration and for writing.
#SBATCH --job-name=skipm
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=skipm-%j.out
set -euo pipefail

job=skipm-$SLURM_JOB_ID
options=(--report "$job.json" --checkpoint "$job.h5")
if [[ -e $job.h5 ]]; then options+=(--resume "$job.h5"); fi
rm -f "$job.json"

# Some releases of SLURM do not pass --cpus-per-task on to srun.
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
read -ra launcher <<<"${SKIPM_LAUNCHER:-srun}"
"${launcher[@]}" "${SKIPM:-build/skipm}" solve "${options[@]}" "$@" &
solver=$!
trap 'kill -USR1 "$solver"' USR1

# A signal ends `wait` early, so it is repeated for as long as the launcher lives.
while kill -0 "$solver" 2>/dev/null; do wait "$solver" || true; done
wait "$solver" && exit
code=$?

# A run that made no iteration would do no better the next time.
if grep --quiet --no-messages '"status": "interrupted"' "$job.json" &&
  grep --quiet '"iteration":' "$job.json"; then
  exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$code"
