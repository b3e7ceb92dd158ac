"""SIGKILL at a random moment. SKIPM_KILL_TRIALS asks for more trials."""

import json
import os
import random
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
from harness import runs

PROBLEM = ["--generate", "dense", "--rows", "40", "--cols", "30000", "--precond", "hybrid"]
SAVING = ["--checkpoint", "state.h5", "--checkpoint-interval", "0"]


def solve(ranks, *options):
    assert runs.skipm(ranks, "solve", *PROBLEM, *options, "--report", "run.json").returncode == 0
    return json.loads(Path("run.json").read_text())


def temporaries():
    return list(Path().glob(".skipm-*"))


def kill_a_run(ranks, iteration, delay):
    """Kills every rank, `delay` seconds after the checkpoint of that iteration."""
    command = ["mpirun", "-n", str(ranks), runs.PROGRAM, "solve", *PROBLEM, *SAVING]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as job:
        assert any(f"saved iteration {iteration} ".encode() in line for line in job.stdout)
        tasks = Path(f"/proc/{job.pid}/task").iterdir()
        children = [pid for task in tasks for pid in (task / "children").read_text().split()]
        time.sleep(delay)
        for pid in children:
            with suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        job.communicate(timeout=10)
    return job.returncode != 0


def test_the_last_checkpoint_always_resumes():
    whole = solve(2, *SAVING)
    period = whole["seconds"]["solve"] / whole["iterations"]
    chance, trials = random.Random(1), int(os.environ.get("SKIPM_KILL_TRIALS", "6"))
    killed, in_a_write, most_extra = 0, 0, 0
    while killed < trials or (in_a_write == 0 and killed < trials + 50):
        Path("state.h5").unlink()
        before, after = chance.sample([1, 2, 3], 2)
        if not kill_a_run(before, chance.randrange(whole["iterations"]), chance.uniform(0, period)):
            continue
        killed += 1
        in_a_write += bool(temporaries())
        rest = solve(after, "--resume", "state.h5", "--checkpoint", "state.h5")
        assert rest["objective"] == pytest.approx(whole["objective"], rel=2e-8)
        assert not temporaries()
        most_extra = max(most_extra, rest["iterations"] - whole["iterations"])
    print(f"{killed} kills, {in_a_write} in a write, at most {most_extra} more iterations")
    assert most_extra <= 2
    assert in_a_write > 0
