"""One balanced flow."""

import json
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from . import _core
from ._errors import InputError
from ._tables import read_list
from ._types import Options


@dataclass(frozen=True)
class Block:
    """The buyers of one `level` (surplus ÷ weight), and the goods that only they pay for."""

    level: float | Fraction
    buyers: list[int]
    goods: list[int]


@dataclass(frozen=True, eq=False)
class BalancedFlow:
    """A maximum flow whose surpluses have the least 2-norm."""

    surpluses: Any
    """What each buyer has left: an array, or a list of `Fraction`s."""
    blocks: list[Block]
    """From the highest level down."""
    flows: list[tuple[int, int, float | Fraction]]
    """Every `(buyer, good, amount)` that is not zero."""
    stats: dict[str, Any]


def _fraction(text: str) -> Fraction:
    # By way of Decimal, which unlike int reads any number of digits.
    top, _, bottom = text.partition("/")
    return Fraction(int(Decimal(top)), int(Decimal(bottom or 1)))


def balanced_flow(
    budgets: Any,
    prices: Any,
    edges: Iterable[Any],
    backend: str = "parametric",
    *,
    weights: Any = None,
    exact: bool = False,
) -> BalancedFlow:
    """The verified balanced flow of an equality network. An edge is `(buyer, good)`, from 0."""
    try:
        buyers, goods = range(len(budgets)), range(len(prices))
        pairs = [(operator.index(buyer), operator.index(good)) for buyer, good in edges]
    except (TypeError, ValueError):
        raise InputError(
            "expected lists of budgets, of prices and of (buyer, good) pairs"
        ) from None
    for buyer, good in pairs:
        if buyer not in buyers or good not in goods:
            raise InputError(f"the edge ({buyer}, {good}) is outside the network")
    answer = json.loads(
        _core.balanced_flow(
            read_list(budgets, buyers, "buyer", "budget"),
            read_list(prices, goods, "good", "price"),
            pairs,
            None if weights is None else read_list(weights, buyers, "buyer", "weight"),
            Options(exact, backend=backend),
        )
    )

    def read(row: dict[str, Any], key: str) -> float | Fraction:
        return _fraction(row[f"exact_{key}"]) if exact else float(row[key])

    return BalancedFlow(
        [*map(_fraction, answer["exact_surpluses"])]
        if exact
        else np.array(answer["surpluses"], float),
        [Block(read(row, "level"), row["buyers"], row["goods"]) for row in answer["blocks"]],
        [(row["buyer"], row["good"], read(row, "amount")) for row in answer["flows"]],
        answer["stats"],
    )
