"""skipm as a solver of Pyomo, for LPs and convex QPs. Importing it registers the name "skipm"."""

import datetime
import io
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from skipm import __version__
from skipm._modelling import has_feasible_point, solve_whole
from skipm._pyomo_model import Translation
from skipm._types import Result

__all__ = ["SKIPM"]

CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "inaccurate": TerminationCondition.minStepLength,
    "numerical_failure": TerminationCondition.error,
    "iteration_limit": TerminationCondition.iterationLimit,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
}


class Loader(SolutionLoader):  # type: ignore[misc]
    """It has values if the point is feasible, and multipliers if it is optimal."""

    def __init__(self, model: Any, places: Translation, result: Result, is_feasible: bool) -> None:
        self._pyomo_model = model
        self._cols, self._rows = places.cols, places.rows
        self._result = result
        self._is_feasible = is_feasible
        self._is_optimal = result.status == "optimal"

    def get_number_of_solutions(self) -> int:
        return int(self._is_feasible)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if not self._is_feasible:
            raise util.NoSolutionError()
        return self._by_variable(self._result.x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if not self._is_optimal:
            raise util.NoReducedCostsError()
        return self._by_variable(self._result.z, vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if not self._is_optimal:
            raise util.NoDualsError()
        wanted = self._rows if cons_to_load is None else cons_to_load
        return {constraint: float(self._result.y[self._rows[constraint]]) for constraint in wanted}

    def load_import_suffixes(self) -> None:
        if self._is_optimal:
            super().load_import_suffixes()
        else:
            self._collect_and_clear_import_suffixes()

    def _by_variable(self, values: Any, wanted: Sequence[Any] | None) -> Any:
        variables = self._cols if wanted is None else [v for v in wanted if v in self._cols]
        return pyo.ComponentMap((v, float(values[self._cols[v]])) for v in variables)


class ClassicLoader(Loader):
    """Pyomo's classic wrapper asks for the multipliers of any feasible point. It then gets none."""

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return super().get_reduced_costs(vars_to_load) if self._is_optimal else {}

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return super().get_duals(cons_to_load) if self._is_optimal else {}


class SKIPM(SolverBase):  # type: ignore[misc]
    """Its options are the fields of `skipm.Options`, `relax_integers` and `comm`.

    The answer is a vertex or a polished point, unless `crossover` is "off". With `comm`, every rank
    builds the same model and gets the whole answer.
    """

    CONFIG = SolverConfig()
    _insists_on_loading = True
    _loader = Loader

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")))

    def solve(self, model: Any, **settings: Any) -> Any:
        began, clock = datetime.datetime.now(datetime.UTC), time.perf_counter()
        config = self.config(value=settings, preserve_implicit=True)
        options = {"crossover": "on", "time_limit": config.time_limit, "threads": config.threads}
        options |= config.solver_options.value()
        StaleFlagManager.mark_all_as_stale()

        timer = config.timer or HierarchicalTimer()
        with timed(timer, "translate"):
            places = Translation(model, options.pop("relax_integers", False))
        log = io.StringIO()
        with timed(timer, "solve"), TeeStream(log, *config.tee) as streams:
            result = solve_whole(places.problem, verbose=streams.STDOUT, **options)

        is_feasible = has_feasible_point(result, options.get("tolerance"))
        results = results_of(result, is_feasible, places.objective is not None)
        results.solution_loader = self._loader(model, places, result, is_feasible)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log.getvalue()
        results.timing_info.start_timestamp = began
        results.timing_info.timer = timer
        results.timing_info.wall_time = time.perf_counter() - clock

        if result.status != "optimal" and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError()
        if config.load_solutions and is_feasible:
            results.solution_loader.load_solution()
        elif config.load_solutions and self._insists_on_loading:
            raise util.NoFeasibleSolutionError()
        return results


class ClassicSKIPM(LegacySolverWrapper, SKIPM):  # type: ignore[misc]
    """Users of pyomo.environ's factory look at the status, and expect no exception."""

    _insists_on_loading = False
    _loader = ClassicLoader

    def solve(self, model: Any, **settings: Any) -> Any:
        settings.pop("suffixes", None)  # The model's own Suffix components tell the same.
        settings.pop("warmstart", None)  # It offers a start for integer variables.
        with ExitStack() as files:
            if path := settings.pop("logfile", None):
                console = [sys.stdout] if settings.get("tee") else []
                settings["tee"] = [*console, files.enter_context(Path(path).open("w"))]
            return super().solve(model, **settings)


@contextmanager
def timed(timer: Any, name: str) -> Iterator[None]:
    timer.start(name)
    try:
        yield
    finally:
        timer.stop(name)


def results_of(result: Result, is_feasible: bool, has_objective: bool) -> Any:
    results = Results()
    results.termination_condition = CONDITIONS[result.status]
    results.solution_status = SolutionStatus.feasible if is_feasible else SolutionStatus.noSolution
    if is_feasible and has_objective:
        results.incumbent_objective = result.objective
    if result.status == "optimal":
        results.solution_status = SolutionStatus.optimal
        results.objective_bound = result.objective if has_objective else None
    results.extra_info.iteration_count = result.iterations
    results.timing_info.skipm_time = result.seconds
    return results


SolverFactory.register("skipm", doc="The interior-point solver skipm")(SKIPM, ClassicSKIPM)
