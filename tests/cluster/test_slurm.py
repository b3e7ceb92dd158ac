"""The example jobs under a real SLURM. Run it through scripts/private_slurm.sh."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from harness import runs

LAUNCHERS = ["", "mpirun"]  # The first leaves it to the script.
SMALL = ["--generate", "dense", "--rows", "20", "--cols", "500"]
SLOW = ["--generate", "dense", "--rows", "300", "--cols", "30000", "--precond", "exact"]

pytestmark = pytest.mark.skipif("SKIPM_IN_NAMESPACE" not in os.environ, reason="no private SLURM")


def submit(example, launcher, *arguments, allocation=("--ntasks=2",)):
    settings = {"SKIPM": runs.PROGRAM, "SKIPM_ROOT": runs.ROOT, "SKIPM_LAUNCHER": launcher}
    command = ["sbatch", "--parsable", *allocation, runs.ROOT / "examples" / example, *arguments]
    return subprocess.check_output(command, env=os.environ | settings, text=True).strip()


def log_of(job):
    path = Path(f"skipm-{job}.out")
    return path.read_text() if path.exists() else ""


def wait_for(job, condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, log_of(job)
        time.sleep(0.05)


def finish(job):
    """SLURM's record of the job, once it has left the queue."""
    wait_for(job, lambda: not subprocess.check_output(["squeue", "--noheader", "--job", job]))
    return subprocess.check_output(["scontrol", "show", "job", job], text=True)


def report_of(job):
    return json.loads(Path(f"skipm-{job}.json").read_text())


def direct_report(problem):
    runs.skipm(2, "solve", *problem, "--report", "direct.json")
    return json.loads(Path("direct.json").read_text())


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_one_solve(launcher):
    job = submit("solve.sbatch", launcher, runs.ROOT / "examples" / "workshop.mps")
    assert "JobState=COMPLETED" in finish(job), log_of(job)
    assert report_of(job)["ranks"] == 2
    assert report_of(job)["objective"] == pytest.approx(36)


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_signalled_job_checkpoints_requeues_and_finishes(launcher):
    job = submit("requeue.sbatch", launcher, *SLOW)
    wait_for(job, lambda: "\n   1 " in log_of(job))
    subprocess.run(["scancel", "--batch", "--signal=USR1", job], check=True)
    record = finish(job)
    assert "JobState=COMPLETED" in record, log_of(job)
    assert "Restarts=1" in record
    assert "Status      interrupted" in log_of(job)

    resumed, direct = report_of(job), direct_report(SLOW)
    assert resumed["status"] == "optimal"
    assert resumed["history"][0]["iteration"] > 1
    assert resumed["iterations"] == direct["iterations"]
    assert resumed["objective"] == pytest.approx(direct["objective"], rel=1e-9)


def test_a_job_that_stops_for_another_reason_is_not_requeued():
    job = submit("requeue.sbatch", LAUNCHERS[0], *SMALL, "--max-iterations", "1")
    record = finish(job)
    assert "ExitCode=3:0" in record
    assert "Restarts=0" in record


def test_a_task_with_two_cpus_has_two_threads():
    job = submit("solve.sbatch", "", *SMALL, allocation=["--ntasks=1", "--cpus-per-task=2"])
    assert "JobState=COMPLETED" in finish(job), log_of(job)
    assert report_of(job)["threads"] == min(2, len(os.sched_getaffinity(0)))


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_tasks_per_node_are_the_users(ranks):
    job = submit("solve.sbatch", "", *SMALL, allocation=["-N1", f"--ntasks-per-node={ranks}"])
    assert "JobState=COMPLETED" in finish(job), log_of(job)
    assert report_of(job)["ranks"] == ranks


@pytest.mark.skipif(not (runs.PROGRAM.parent / "python").exists(), reason="no Python package")
def test_a_pypsa_network(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(runs.PROGRAM.parent / "python"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    job = submit("python.sbatch", "", runs.ROOT / "examples" / "energy_system.py", "3", "24")
    assert "JobState=COMPLETED" in finish(job), log_of(job)
    assert "Mean prices" in log_of(job)


def ranks_in(table):
    with Path(table).open() as lines:
        return [(row["ranks"], row["status"]) for row in csv.DictReader(lines)]


def test_a_study_in_one_allocation():
    job = submit("scaling.sbatch", LAUNCHERS[0], *SMALL[2:], "--repeats", "1")
    assert "JobState=COMPLETED" in finish(job), log_of(job)
    assert ranks_in(f"scaling-{job}/scaling.csv") == [("1", "optimal"), ("2", "optimal")]


def test_a_study_with_a_job_for_each_point():
    study = [runs.ROOT / "scripts" / "scaling.py", "--ranks", "1", "2", "--repeats", "1"]
    subprocess.run([*study, *SMALL[2:], "--sbatch=--time=5"], check=True)
    assert ranks_in("scaling/scaling.csv") == [("1", "optimal"), ("2", "optimal")]
