"""Where hybrid, mixed and exact each win, and how near `auto` comes."""

from dataclasses import dataclass

from harness import runs
from harness.bench import Bench, seconds

CHOICES = ("hybrid", "mixed", "exact")
ROWS = (50, 200, 600)
WIDTHS = (5, 25, 100)  # n / m
COLUMNS = ("4", "40", "dense")  # Nonzeros in a column.


@dataclass
class Cell:
    times: dict[str, float]
    auto_choice: str

    @property
    def winner(self) -> str:
        return min(CHOICES, key=self.times.__getitem__)

    @property
    def auto_ratio(self) -> float:
        return self.times["auto"] / self.times[self.winner]


def measure(bench: Bench, rows: int, width: int, nonzeros: str) -> Cell:
    """Timings are noisy, so the two that decide `auto / best` count with the best of three."""
    family = ["dense"] if nonzeros == "dense" else ["sparse", "--nnz", nonzeros]
    model = bench.generate(family[0], rows, rows * width, *family[1:])
    reports = {name: bench.solve(model, "--precond", name) for name in (*CHOICES, "auto")}
    times = {name: seconds(report) for name, report in reports.items()}
    for name in [min(CHOICES, key=times.__getitem__), "auto"] * 2:
        again = runs.solve(model, bench.ranks, "--precond", name, check=False)
        times[name] = min(times[name], seconds(again))
    return Cell(times, reports["auto"]["precond"])


def draw(bench: Bench, cells: dict[tuple[str, int, int], Cell]) -> None:
    from matplotlib import colors, figure, patches

    palette = ["#7fb8e0", "#f2c46d", "#a6d9a0"]
    plot = figure.Figure(figsize=(10, 3.9), layout="constrained")
    for axes, nonzeros in zip(plot.subplots(1, len(COLUMNS)), COLUMNS, strict=True):
        grid = [[cells[nonzeros, rows, width] for width in WIDTHS] for rows in ROWS]
        winners = [[CHOICES.index(cell.winner) for cell in row] for row in grid]
        axes.imshow(winners, cmap=colors.ListedColormap(palette), vmin=0, vmax=2, origin="lower")
        for y, row in enumerate(grid):
            for x, cell in enumerate(row):
                text = f"{cell.times[cell.winner]:.2g} s\nauto {cell.auto_ratio:.2f}"
                axes.text(x, y, text, ha="center", va="center", fontsize=9)
        axes.set_xticks(range(len(WIDTHS)), [str(width) for width in WIDTHS])
        axes.set_yticks(range(len(ROWS)), [str(rows) for rows in ROWS])
        title = "dense" if nonzeros == "dense" else f"{nonzeros} nonzeros per column"
        axes.set(title=title, xlabel="columns per row", ylabel="rows")
    handles = [patches.Patch(color=c, label=name) for c, name in zip(palette, CHOICES, strict=True)]
    plot.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    plot.suptitle("The fastest preconditioner, its time, and the time of auto over that")
    runs.save_plot(plot, bench.figures / "regions.png")


def regions(bench: Bench) -> None:
    runs.print_header("nonzeros", "rows", "n / m", *CHOICES, "auto", "auto chose", "auto / best")
    cells = {}
    for key in [(k, rows, width) for k in COLUMNS for rows in ROWS for width in WIDTHS]:
        cell = cells[key] = measure(bench, key[1], key[2], key[0])
        times = [f"{time:.3g}" for time in cell.times.values()]
        runs.print_row([*key, *times, cell.auto_choice, f"{cell.auto_ratio:.2f}"])
    draw(bench, cells)
