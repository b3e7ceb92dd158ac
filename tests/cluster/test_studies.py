import csv
import os
import subprocess
from pathlib import Path

import pytest
from harness import runs, scaling_table, simulation

PNG = b"\x89PNG"


def script(name, *arguments):
    command = [runs.ROOT / "scripts" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_weak_study_grows_the_problem_and_marks_crowded_points():
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    sizes = ["--rows", 10, "--cols", 300, "--ranks", 1, 3, "--repeats", 2, "--precond", "hybrid"]
    done = script("scaling.py", "--weak", *sizes, "--launcher", "mpirun --bind-to none")
    assert done.returncode == 0, done.stderr
    with Path("scaling/scaling.csv").open() as lines:
        rows = [(r["cols"], r["precond"], r["oversubscribed"]) for r in csv.DictReader(lines)]
    assert rows == [("300", "hybrid", "False")] * 2 + [("900", "hybrid", "True")] * 2
    assert "oversubscribed" in done.stdout
    assert Path("scaling/scaling.png").read_bytes().startswith(PNG)


def test_a_simulation_is_labelled_and_waits_for_its_network():
    sizes = ["--rows", 10, "--cols", 300, "--ranks", 1, 8, "--repeats", 1]
    done = script("scaling.py", "--simulate", *sizes, "--latency", 1)
    assert done.returncode == 0, done.stderr
    assert "simulated seconds" in done.stdout
    assert "oversubscribed" not in done.stdout
    with Path("scaling/scaling.csv").open() as lines:
        alone, many = csv.DictReader(lines)
    assert (alone["simulated"], many["simulated"], many["status"]) == ("True", "True", "optimal")
    # A collective on eight ranks takes three hops of a second, and some take two such steps.
    assert 2.5 < float(many["solve"]) / int(many["collectives"]) < 6.5
    assert "are simulated" in Path("scaling/8-ranks.log").read_text()


def test_a_slow_network_is_noticed_and_planned_for():
    os.sched_setaffinity(0, range(os.cpu_count()))
    problem = ("solve", "--generate", "dense", "--rows", 100, "--cols", 20_000)
    usual, slow = (
        runs.report_of(network.launcher(2), Path("report.json"), *problem)
        for network in (simulation.Network(), simulation.Network(latency=0.01))
    )
    assert usual["rounds"] > 0
    assert (slow["status"], slow["rounds"]) == ("optimal", 0)
    assert slow["collectives"] < usual["collectives"]


def test_the_serial_part_is_what_the_ranks_do_not_share():
    def point(ranks, factor, krylov):
        row = dict.fromkeys(scaling_table.PHASES, 0) | {"factor": factor, "krylov": krylov}
        return scaling_table.Point([row | {"ranks": ranks, "cols": 9, "solve": factor + krylov}])

    assert scaling_table.serial_part(point(4, 2.0, 2.0), point(1, 2.0, 8.0)) == "factor 38%"


def test_a_failed_point_is_reported():
    done = script("scaling.py", "--rows", 10, "--cols", 300, "--ranks", 1, "--precond", "magic")
    assert done.returncode == 1
    assert "'magic' is not one of" in done.stderr


def test_efficiency_compares_the_work_per_rank_and_iteration():
    def point(ranks, cols, seconds, iterations):
        row = {"ranks": ranks, "cols": cols, "solve": seconds, "iterations": iterations}
        return scaling_table.Point([row])

    base = point(2, 1000, 8.0, 10)
    assert point(8, 1000, 4.0, 10).efficiency(base) == pytest.approx(0.5)
    assert point(8, 4000, 20.0, 20).efficiency(base) == pytest.approx(0.8)


def test_convergence_is_plotted_from_any_report():
    model = runs.ROOT / "examples" / "workshop.mps"
    runs.skipm(1, "solve", model, "--report", "whole.json")
    runs.skipm(1, "solve", model, "--report", "empty.json", "--time-limit", 0)
    assert script("convergence.py", "whole.json", "empty.json", "--output", "a.png").returncode == 0
    assert Path("a.png").read_bytes().startswith(PNG)
    assert "not a report" in script("convergence.py", model).stderr
