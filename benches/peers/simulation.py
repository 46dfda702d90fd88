"""Ticks of a live market from Python, against cold solves of the same arrays.

The changes and the method are those of `measure/ticks.rs`.
"""

import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import walras
from data import utilities

TURNS = 7
SECONDS_A_TURN = 0.05
FEWEST_TICKS = 3
MOST_TICKS = 40
TURNOVER = 100


def _columns(config: Path, key: str) -> Any:
    """A generated table, whose buyers and goods are numbered from 1."""
    name = tomllib.loads(config.read_text())["market"].get(key)
    return name and np.loadtxt(config.parent / name, delimiter=",", skiprows=1).T


def _matrix(columns: Any) -> Any:
    rows, goods, values = columns
    return scipy.sparse.coo_array((values, (rows.astype(int) - 1, goods.astype(int) - 1)))


def _as_users_hold_it(table: Any) -> Any:
    return table.toarray() if 2 * table.nnz > np.prod(table.shape) else table.tocsr()


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


class Simulation:
    """A live market, and the arrays of a cold solve of the same."""

    def __init__(self, config: Path) -> None:
        self.rng = np.random.default_rng(0)
        owned, budgets = _columns(config, "endowments"), _columns(config, "budgets")
        is_generated = owned is not None or budgets is not None
        values = _matrix(_columns(config, "utilities")) if is_generated else utilities(config)
        self.values = _as_users_hold_it(values)
        self.keys = np.arange(values.shape[0])
        if owned is None:
            self.model = "fisher"
            self.income = np.ones(len(self.keys)) if budgets is None else budgets[1].copy()
        else:
            self.model = "arrow_debreu"
            self.income = _as_users_hold_it(_matrix(owned))
        self.market = getattr(walras.Market, self.model)(self.values, self.income)
        self.market.clear()

    def cold(self) -> float:
        return timed(lambda: getattr(walras, self.model)(self.values, self.income).prices)

    def tick(self, change: str) -> float:
        """Drawing the new numbers is not timed."""
        shock = getattr(self, change.replace("-", "_") + "_shock")()
        return timed(lambda: (shock(), self.market.clear().prices))

    def _move(self, table: Any, size: float) -> None:
        numbers = table if isinstance(table, np.ndarray) else table.data
        numbers *= self.rng.uniform(1 - size, 1 + size, numbers.shape)

    def budgets_shock(self) -> Callable[[], None]:
        self._move(self.income, 0.01)
        return lambda: self.market.set_budgets(self.income)

    def endowments_shock(self) -> Callable[[], None]:
        self._move(self.income, 0.01)
        return lambda: self.market.set_endowments(self.income)

    def values_shock(self, size: float = 0.01) -> Callable[[], None]:
        self._move(self.values, size)
        return lambda: self.market.set_values(self.values)

    def upheaval_shock(self) -> Callable[[], None]:
        return self.values_shock(0.5)

    def one_value_shock(self) -> Callable[[], None]:
        buyer, good = self.rng.integers(self.values.shape).tolist()
        self.values[buyer, good] *= 2
        return lambda: self.market.set_value(buyer, good, self.values[buyer, good])

    def turnover_shock(self) -> Callable[[], None]:
        """Each newcomer has a leaver's budget and its values, shifted by one good."""
        rows = self.rng.choice(len(self.keys), TURNOVER, replace=False)
        newcomers = self.keys[-1] + 1 + np.arange(TURNOVER)
        values, budgets = np.roll(self.values[rows], 1, axis=1), self.income[rows]
        swaps = [*zip(self.keys[rows].tolist(), newcomers.tolist(), values, budgets, strict=True)]
        self.keys = np.append(np.delete(self.keys, rows), newcomers)
        self.values = np.vstack([np.delete(self.values, rows, axis=0), values])
        self.income = np.append(np.delete(self.income, rows), budgets)

        def shock() -> None:
            for leaver, newcomer, row, budget in swaps:
                self.market.remove_buyer(leaver)
                self.market.add_buyer(newcomer, row, budget)

        return shock


def against_cold(change: str, config: Path) -> dict[str, float]:
    """The mean seconds of a tick and of a cold solve, in the turn with the median ratio."""
    simulation = Simulation(config)
    ticks = int(np.clip(SECONDS_A_TURN / simulation.tick(change), FEWEST_TICKS, MOST_TICKS))
    turns = [
        {
            "tick": sum(simulation.tick(change) for _ in range(ticks)) / ticks,
            "cold": sum(simulation.cold() for _ in range(FEWEST_TICKS)) / FEWEST_TICKS,
        }
        for _ in range(TURNS)
    ]
    return sorted(turns, key=lambda turn: turn["tick"] / turn["cold"])[TURNS // 2]
