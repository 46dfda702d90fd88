"""From the user's tables to a problem for the compiled half."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, TypedDict

import numpy as np

from . import _core
from ._errors import InputError
from ._tables import Labels, Style, Table, distinct, read_list, read_table, unknown
from ._types import Options


class Settings(TypedDict, total=False):
    """The keywords that choose how a market is solved."""

    driver: str | None
    """"long-step" (the default), "dpsv" or "duan-mehlhorn"."""
    backend: str | None
    """"hybrid" (the default), "parametric" or "divide-and-conquer"."""
    time_limit: float | None
    """In seconds."""
    drop_agents: bool | None
    """Drop the agents who keep an exchange from having an equilibrium."""


@dataclass
class Problem:
    core: _core.Problem
    style: Style
    buyers: Labels
    goods: Labels
    warnings: list[str] = field(default_factory=list)


def from_file(path: str | PathLike[str], options: Options) -> Problem:
    core, (buyers, goods, warnings) = _core.Problem.load(path, options)
    return Problem(core, "dict", buyers, goods, warnings)


def with_budgets(
    model: str, utilities: Any, budgets: Any, supplies: Any, options: Options
) -> Problem:
    table = read_table(utilities)
    money = None if budgets is None else read_list(budgets, table.buyers, "buyer", "budget")
    stock = None if supplies is None else read_list(supplies, table.goods, "good", "supply")
    core = _core.Problem(model, table.entries("value"), money, stock, None, None, options)
    return Problem(core, table.style, table.buyers, table.goods)


def exchange(utilities: Any, endowments: Any, numeraire: Hashable, options: Options) -> Problem:
    table = read_table(utilities)
    owned = _namesakes(table) if endowments is None else read_table(endowments)
    is_sparse = table.style == "dict"
    table.buyers, rows = _join(table.buyers, owned.buyers, "buyer", is_sparse)
    table.goods, columns = _join(table.goods, owned.goods, "good", is_sparse)
    owned = replace(
        table, rows=rows[owned.rows], columns=columns[owned.columns], values=owned.values
    )
    if numeraire is not None and numeraire not in table.goods:
        raise unknown(numeraire, table.goods, "good")
    place = None if numeraire is None else table.goods.index(numeraire)
    values, amounts = table.entries("value"), owned.entries("endowment")
    core = _core.Problem("arrow-debreu", values, None, None, amounts, place, options)
    return Problem(core, table.style, table.buyers, table.goods)


def _namesakes(table: Table) -> Table:
    """Each agent owns one unit of the good of its label."""
    agents, goods = set(table.buyers), set(table.goods)
    if not goods <= agents or table.style != "dict" and agents != goods:
        odd = next(label for label in [*table.goods, *table.buyers] if label not in agents & goods)
        raise InputError(
            f"without endowments each agent owns the good of its label, "
            f"but {odd!r} is not both an agent and a good"
        )
    places = np.arange(len(agents))
    return Table(table.style, table.buyers, table.buyers, places, places, np.ones(len(agents)))


def _join(known: Labels, given: Labels, side: str, may_grow: bool) -> tuple[Labels, Any]:
    """All the labels, and the place of each `given` one. Dicts leave out what nobody values."""
    if isinstance(given, range):
        if len(given) != len(known):
            raise InputError(
                f"the utilities have {len(known)} {side}s, but the endowments {len(given)}"
            )
        return known, np.arange(len(known))
    places = distinct(known, side)
    for label in given:
        if label not in places and not may_grow:
            raise unknown(label, known, side)
        places.setdefault(label, len(places))
    return list(places) if may_grow else known, np.array([places[label] for label in given], int)
