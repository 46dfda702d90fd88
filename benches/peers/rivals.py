"""What people use today, each at its default settings."""

import json
import multiprocessing
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from ortools.graph.python import max_flow

import data

Vector = NDArray[np.float64]

START_SECONDS = 15
"""Enough for a new process to import CVXPY, read a market and build its program."""


def eisenberg_gale(
    utilities: scipy.sparse.coo_array, budgets: Any, keeps_money: bool = False
) -> cp.Problem:
    """One variable for each entry. Each buyer's values are scaled to a largest of 1."""
    buyers, goods = utilities.shape
    places = np.arange(utilities.nnz)
    largest = utilities.max(axis=1).toarray().ravel()
    values = utilities.data / largest[utilities.row]
    gains = scipy.sparse.csr_array((values, (utilities.row, places)), (buyers, len(places)))
    sales = scipy.sparse.csr_array(
        (np.ones(len(places)), (utilities.col, places)), (goods, len(places))
    )
    amounts = cp.Variable(len(places), nonneg=True)
    if keeps_money:
        kept = cp.Variable(buyers, nonneg=True)
        welfare = budgets @ cp.log(gains @ amounts + kept / largest) - cp.sum(kept)
    else:
        welfare = budgets @ cp.log(gains @ amounts)
    return cp.Problem(cp.Maximize(welfare), [sales @ amounts <= 1])


def clarabel(problem: cp.Problem) -> tuple[float, Vector]:
    """The solver's own time, without CVXPY's, and the prices."""
    problem.solve(solver=cp.CLARABEL)
    return problem.solver_stats.solve_time, problem.constraints[0].dual_value


def clarabel_within(limit: float, config: Path) -> tuple[float, Vector | None]:
    """The same on a config, with no prices if it fails. If it is cut off, its time is `limit`.

    It runs in a process of its own, since Clarabel cannot be stopped within a factorisation.
    """
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            seconds, prices = pool.apply_async(_clarabel_on, [config]).get(START_SECONDS + limit)
        except multiprocessing.TimeoutError:
            return limit, None
    return seconds, prices


def _clarabel_on(config: Path) -> tuple[float, Vector | None]:
    values = data.utilities(config)
    budgets = data.budgets(config, values.shape[0])
    problem = eisenberg_gale(values, budgets, data.keeps_money(config))
    started = time.perf_counter()
    try:
        return clarabel(problem)
    except cp.SolverError:
        return time.perf_counter() - started, None


def or_tools(file: Path) -> Callable[[], float]:
    """Times one plain max-flow, without the adding of its arcs."""
    network = json.loads(file.read_text())
    budgets, prices, edges = (np.array(network[key]) for key in ("budgets", "prices", "edges"))
    buyers, goods = np.arange(len(budgets)), len(budgets) + np.arange(len(prices))
    source, sink = goods[-1] + 1, goods[-1] + 2
    tails = np.r_[np.full_like(buyers, source), edges[:, 0], goods]
    heads = np.r_[buyers, goods[edges[:, 1]], np.full_like(goods, sink)]
    capacities = np.r_[budgets, np.full(len(edges), budgets.sum()), prices]

    def solve() -> float:
        solver = max_flow.SimpleMaxFlow()
        solver.add_arcs_with_capacity(tails, heads, capacities)
        started = time.perf_counter()
        if solver.solve(source, sink) != solver.OPTIMAL:
            raise RuntimeError(f"OR-Tools failed on {file}")
        return time.perf_counter() - started

    return solve
