"""skipm against HiGHS's simplex method. SKIPM_DIFFERENTIAL_SOLVES sets the solves of each test."""

import os
from collections import defaultdict

import numpy as np
import pytest
import rewritings

import skipm

SOLVES = int(os.environ.get("SKIPM_DIFFERENTIAL_SOLVES", "300"))
RESOLVES = 12
VERDICTS = ("optimal", "infeasible", "unbounded")


def cases(seed, rewriting, length):
    """Rewritten models on one matrix, each with its status and objective."""
    rng = np.random.default_rng(seed)
    model = (rewritings.regression if seed % 5 == 0 else rewritings.integer_model)(rng)
    rewrite = rewriting(rng, model)
    for _ in range(length):
        status, objective = rewritings.simplex(model)
        if status != "unbounded" or rewriting is not rewritings.loose_bounds:
            yield rewrite(model), status, objective
        model = rewritings.changed(rng, model)


def outcome(result, status, objective):
    if result.status not in VERDICTS:
        return "unsolved"
    if result.status != status:
        return "false"
    if status == "optimal" and abs(result.objective - objective) > 1e-6 * max(1, abs(objective)):
        return "false"
    return "right"


def cold_solves(seed, rewriting, **options):
    for problem, status, objective in cases(seed, rewriting, 1):
        yield outcome(skipm.solve(problem, **options), status, objective)


def resolves(seed, rewriting, **options):
    solver = None
    for problem, status, objective in cases(seed, rewriting, RESOLVES):
        if solver is None:
            solver, offset = skipm.Solver(problem, **options), problem.offset
        solver.set_costs(problem.c)
        solver.set_row_bounds(problem.row_lower, problem.row_upper)
        solver.set_col_bounds(problem.col_lower, problem.col_upper)
        # A Solver keeps the constant of its first model.
        expected = None if objective is None else objective + offset - problem.offset
        yield outcome(solver.solve(), status, expected)


def expect_right(run, rewriting, **options):
    seeds, seed = defaultdict(list), 0
    while sum(map(len, seeds.values())) < SOLVES:
        for kind in run(seed, rewriting, **options):
            seeds[kind].append(seed)
        seed += 1
    print({kind: len(found) for kind, found in seeds.items()})
    assert seeds["false"] == []
    assert len(seeds["unsolved"]) <= SOLVES // 100, seeds["unsolved"]


@pytest.mark.parametrize("rewriting", rewritings.REWRITINGS)
@pytest.mark.parametrize("options", [{}, {"dualize": "on"}, {"crossover": "on"}], ids=str)
def test_cold_solves(rewriting, options):
    expect_right(cold_solves, rewriting, **options)


@pytest.mark.parametrize("rewriting", rewritings.REWRITINGS)
@pytest.mark.parametrize("options", [{}, {"crossover": "on"}], ids=str)
def test_resolves(rewriting, options):
    expect_right(resolves, rewriting, **options)
