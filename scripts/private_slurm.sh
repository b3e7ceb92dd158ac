#!/usr/bin/env bash
# private_slurm.sh COMMAND...: runs the command with a one-node SLURM of its own, and then stops the
# daemons. They live in a network namespace that has nothing but loopback. The exit code is the
# command's, or 77 if this system cannot run them.
set -euo pipefail
PATH=$PATH:/usr/sbin

if [[ ${SKIPM_IN_NAMESPACE:-} != 1 ]]; then
  isolate=(unshare --net --uts)
  ((EUID == 0)) || isolate+=(--map-root-user)
  for program in munged slurmctld slurmd sbatch ip; do
    command -v "$program" >/dev/null || { echo "Skipped: $program is missing." && exit 77; }
  done
  "${isolate[@]}" true || { echo "Skipped: namespaces are not allowed." && exit 77; }
  SKIPM_IN_NAMESPACE=1 exec "${isolate[@]}" "$0" "$@"
fi

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # SLURM resolves no name on a host that has only 127.0.0.1.
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl_tcp_if_include=lo # Open MPI passes it over.

state=$(mktemp -d)
daemons=()
stop() {
  local code=$?
  if ((code != 0)); then tail --lines=15 "$state"/*.log; fi
  timeout 10 scancel --full --signal=KILL --partition=test 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap stop EXIT

# await COMMAND...: repeats it until it succeeds, for up to 30 s.
await() {
  for _ in {1..150}; do
    "$@" && return
    sleep 0.2
  done
  echo "Gave up waiting for: $*" >&2
  return 1
}

head --bytes=1024 /dev/urandom >"$state/munge.key"
chmod 600 "$state/munge.key"
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
  --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" 2>"$state/munge.log" &
daemons+=($!)
await test -S "$state/munge.socket"

# A requeued job waits for its old credential to expire, which takes two minutes by default.
export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=private
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket,cred_expire=5
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmix
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
mkdir "$state/controller" "$state/node"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$state/slurmd.log" 2>&1 &
daemons+=($!)
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
await node_is_idle

"$@"
