"""The tables of Gondzio, Pougkakiotis and Pearson. Theirs are in docs/reproductions.md."""

import time
from collections.abc import Iterator

from harness import runs
from harness.bench import Bench

TABLE_1 = ("blend", "fit1p", "fit2p", "forplan", "israel", "seba")
TABLE_2 = (
    *("beaconfd", "blend", "d6cube", "fit1d", "fit2d"),
    *("israel", "standata", "standgub", "standmps", "wood1p"),
)
TABLE_3 = ("agg", "dfl001", "fit1p", "fit2p", "pilot", "qap12", "qap15", "seba")
TABLE_4 = (
    *("cvxqp2_l", "cvxqp2_m", "dual3", "gouldqp3", "mosarqp2", "powell20", "q25fv47"),
    *("qetamacr", "qisrael", "qship12l", "stcqp1", "stcqp2", "ubh1"),
)
LIMIT_SECONDS = 120
NO_DENSE_LINES = ("--dense-cols", 0, "--dense-rows", 0)


def run(bench: Bench, *arguments: object, limit: int = LIMIT_SECONDS) -> runs.Report | None:
    """None if it had to be killed: a factorisation that has begun does not look at the clock."""
    launcher = ["timeout", "--kill-after=5", str(limit + 30), *runs.launcher(bench.ranks)]
    started = time.monotonic()
    try:
        limits = ("--tol", 1e-6, "--time-limit", limit)
        return bench.report("solve", *arguments, *limits, launcher=launcher)
    except runs.RunError:
        if time.monotonic() - started < limit:
            raise
        return None


def models(bench: Bench, folder: str, names: tuple[str, ...]) -> Iterator[runs.Entry]:
    return (entry for entry in runs.entries(bench.data / folder) if entry.name in names)


def steps(report: runs.Report | None) -> str:
    if report is None:
        return "stopped"
    failure = "" if report["status"] == "optimal" else f", {report['status']}"
    return f"{report['inner_iterations']:,} ({report['iterations']}{failure})"


def print_counts(label: list[object], reports: list[runs.Report | None]) -> None:
    sizes = (f"{report['factor_nonzeros']:,}" if report else "" for report in reports)
    runs.print_row([*label, *map(steps, reports), *sizes])


def dense_lines(bench: Bench) -> None:
    """Tables 1 and 2. No light column is dropped, and an iteration has two solves."""
    for names, cols, rows in ((TABLE_1, 30, 0), (TABLE_2, 0, 30)):
        runs.print_header("model", "Cholesky", "dropping", "CG steps per solve", "status")
        for entry in models(bench, "netlib", names):
            common = (entry.path, "--no-presolve", "--precond", "dropping", "--drop-threshold", 0)
            whole = run(bench, *common, *NO_DENSE_LINES)
            report = run(bench, *common, "--dense-cols", cols, "--dense-rows", rows)
            assert whole and report
            mean = report["inner_iterations"] / (2 * report["iterations"] + 2)
            sizes = (f"{r['factor_nonzeros']:,}" for r in (whole, report))
            runs.print_row([entry.name, *sizes, f"{mean:.1f}", report["status"]])


def normal_equations(bench: Bench) -> None:
    """Table 3."""
    variants = (("dropping",), ("dropping", *NO_DENSE_LINES), ("dropping-ldlt",))
    titles = ("dropping", "light only", "dropping-ldlt")
    runs.print_header("model", *titles, *(f"factor: {title}" for title in titles))
    for entry in models(bench, "netlib", TABLE_3):
        print_counts([entry.name], [run(bench, entry.path, "--precond", *v) for v in variants])


def augmented(bench: Bench) -> None:
    """Table 4."""
    names = ("block-cholesky", "block-ldlt", "factorized")
    runs.print_header("model", *names, *(f"factor: {name}" for name in names))
    for entry in models(bench, "maros-meszaros", TABLE_4):
        print_counts([entry.name], [run(bench, entry.path, "--precond", name) for name in names])


def control(bench: Bench, grid: int = 65, limit: int = LIMIT_SECONDS) -> None:
    """Tables 5 and 6."""
    names = ("block-cholesky", "block-ldlt")
    for family in ("poisson-control", "convection-diffusion"):
        runs.print_header(family, "α₁", *names, *(f"factor: {name}" for name in names))
        for weight in (1e-2, 1e-4, 1e-6):
            problem = ("--generate", family, "--grid", grid, "--l1", weight)
            reports = [run(bench, *problem, "--precond", name, limit=limit) for name in names]
            print_counts([f"{grid} x {grid}", weight], reports)


def control_large(bench: Bench) -> None:
    control(bench, grid=129, limit=5 * LIMIT_SECONDS)
