"""A market that lives across the ticks of a simulation."""

import threading
from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any, Self, Unpack

from . import _core, _problem
from ._errors import InputError
from ._numbers import number
from ._problem import Problem, Settings
from ._result import Result, checked
from ._roster import Roster
from ._tables import is_keyed, read_list, read_table
from ._types import FORMAT, Options, require_format

Change = tuple[str, int, int, float | str]


class Market:
    """Buyers and goods come and go by your own keys, and `clear` starts from the last answer.

    Make one with `Market.fisher`, `.quasi_linear`, `.arrow_debreu` or `.from_config`. A refused
    change leaves the market as it was. Tables without labels get the keys 0, 1, 2, …; results are
    arrays for as long as the keys are just those, and dicts otherwise.
    """

    def __init__(self, problem: Problem) -> None:
        self._live = _core.Live(problem.core)
        self._style = problem.style
        self._buyers = Roster.of("buyer", problem.buyers)
        self._goods = Roster.of("good", problem.goods)
        self._lock = threading.RLock()

    @classmethod
    def fisher(
        cls,
        utilities: Any = None,
        budgets: Any = None,
        supplies: Any = None,
        exact: bool = False,
        **settings: Unpack[Settings],
    ) -> Self:
        """Takes what `walras.fisher` does. With no utilities, the market starts empty."""
        return cls(
            _problem.with_budgets(
                "fisher", _or_empty(utilities), budgets, supplies, Options(exact, **settings)
            )
        )

    @classmethod
    def quasi_linear(
        cls,
        utilities: Any = None,
        budgets: Any = None,
        supplies: Any = None,
        exact: bool = False,
        **settings: Unpack[Settings],
    ) -> Self:
        """Takes what `walras.quasi_linear` does."""
        return cls(
            _problem.with_budgets(
                "quasi-linear", _or_empty(utilities), budgets, supplies, Options(exact, **settings)
            )
        )

    @classmethod
    def arrow_debreu(
        cls,
        utilities: Any = None,
        endowments: Any = None,
        exact: bool = False,
        *,
        numeraire: Hashable = None,
        **settings: Unpack[Settings],
    ) -> Self:
        """Takes what `walras.arrow_debreu` does."""
        return cls(
            _problem.exchange(
                _or_empty(utilities), endowments, numeraire, Options(exact, **settings)
            )
        )

    @classmethod
    def from_config(
        cls, path: str | PathLike[str], exact: bool | None = None, **settings: Unpack[Settings]
    ) -> Self:
        """Takes what `walras.solve` does."""
        return cls(_problem.from_file(path, Options(exact, **settings)))

    @property
    def buyers(self) -> list[Hashable]:
        """Their keys, in the order in which they came."""
        return list(self._buyers.ids)

    @property
    def goods(self) -> list[Hashable]:
        """Their keys, in the order in which they came."""
        return list(self._goods.ids)

    def clear(self) -> Result:
        """Solves the market as it stands, and checks the answer."""
        with self._lock:
            labels = self._buyers.labels, self._goods.labels
            return checked(self._live.clear(labels), self._style, *labels)

    def add_buyer(
        self, key: Hashable, values: Any = None, budget: Any = None, *, endowment: Any = None
    ) -> None:
        """Adds a buyer with `values` by good, and a `budget` (by default 1) or an `endowment`."""
        with self._lock:
            new = self._buyers.new_id(key)
            self._live.apply(
                [
                    ("add_buyer", new, 0, 0),
                    *self._buyer_changes(key, new, values, budget, endowment),
                ]
            )
            self._buyers.add(key)

    def update_buyer(
        self, key: Hashable, values: Any = None, budget: Any = None, *, endowment: Any = None
    ) -> None:
        """Changes what is given, and leaves the rest. A value of 0 removes it."""
        with self._lock:
            self._live.apply(
                self._buyer_changes(key, self._buyers.find(key), values, budget, endowment)
            )

    def remove_buyer(self, key: Hashable) -> None:
        """Removes a buyer, with all that it owns."""
        with self._lock:
            self._live.apply([("remove_buyer", self._buyers.find(key), 0, 0)])
            self._buyers.remove(key)

    def add_good(self, key: Hashable, values: Any = None, supply: Any = None) -> None:
        """Adds a good with `values` by buyer, and a `supply` (default 1; none in an exchange)."""
        with self._lock:
            new = self._goods.new_id(key)
            self._live.apply(
                [("add_good", 0, new, 0), *self._good_changes(key, new, values, supply)]
            )
            self._goods.add(key)

    def update_good(self, key: Hashable, values: Any = None, supply: Any = None) -> None:
        """Changes what is given, and leaves the rest."""
        with self._lock:
            self._live.apply(self._good_changes(key, self._goods.find(key), values, supply))

    def remove_good(self, key: Hashable) -> None:
        """Removes a good, with all values and endowments of it."""
        with self._lock:
            good = self._goods.find(key)
            try:
                self._live.apply([("remove_good", 0, good, 0)])
            except InputError as error:
                raise InputError(str(error).replace(f"good {good}", f"good {key!r}")) from None
            self._goods.remove(key)

    def set_budget(self, buyer: Hashable, budget: Any) -> None:
        """Sets one budget."""
        self.set_budgets({buyer: budget})

    def set_supply(self, good: Hashable, supply: Any) -> None:
        """Sets one supply."""
        self.set_supplies({good: supply})

    def set_value(self, buyer: Hashable, good: Hashable, value: Any) -> None:
        """Sets what a unit of `good` is worth to `buyer`."""
        self.set_values({buyer: {good: value}})

    def set_endowment(self, buyer: Hashable, good: Hashable, amount: Any) -> None:
        """Sets how much of `good` the agent owns."""
        self.set_endowments({buyer: {good: amount}})

    def set_budgets(self, budgets: Any) -> None:
        """Sets some budgets by key; or all, from a list in the order of `buyers`, or one number."""
        with self._lock:
            if is_keyed(budgets):
                pairs = self._buyers.pairs(budgets)
                self._live.apply(
                    [_budget(key, self._buyers.find(key), budget) for key, budget in pairs]
                )
            else:
                self._live.set_all_budgets(
                    read_list(budgets, self._buyers.labels, "buyer", "budget")
                )

    def set_supplies(self, supplies: Any) -> None:
        """Sets some supplies by key; or all, from a list in the order of `goods`, or one number."""
        with self._lock:
            pairs = self._goods.pairs(supplies)
            self._live.apply([_supply(key, self._goods.find(key), supply) for key, supply in pairs])

    def set_values(self, values: Any) -> None:
        """Sets the values in `{buyer: {good: value}}` or a DataFrame; or all, from a matrix."""
        self._set_table("value", values)

    def set_endowments(self, endowments: Any) -> None:
        """Sets endowments, in the forms that `set_values` takes."""
        self._set_table("endowment", endowments)

    def set_numeraire(self, good: Hashable) -> None:
        """Fixes the price of `good` at 1. With `None`, all goods together are worth 1."""
        with self._lock:
            self._live.apply(
                [
                    ("no_numeraire", 0, 0, 0)
                    if good is None
                    else ("numeraire", 0, self._goods.find(good), 0)
                ]
            )

    def _row(self, kind: str, key: Hashable, buyer: int, row: Any) -> list[Change]:
        return [
            (kind, buyer, self._goods.find(good), _entry(kind, key, good, value))
            for good, value in self._goods.pairs(row)
        ]

    def _buyer_changes(
        self, key: Hashable, buyer: int, values: Any, budget: Any, endowment: Any
    ) -> list[Change]:
        changes = self._row("value", key, buyer, values) + self._row(
            "endowment", key, buyer, endowment
        )
        return changes if budget is None else [*changes, _budget(key, buyer, budget)]

    def _good_changes(self, key: Hashable, good: int, values: Any, supply: Any) -> list[Change]:
        pairs = self._buyers.pairs(values)
        changes: list[Change] = [
            ("value", self._buyers.find(buyer), good, _entry("value", buyer, key, value))
            for buyer, value in pairs
        ]
        return changes if supply is None else [*changes, _supply(key, good, supply)]

    def _set_table(self, kind: str, source: Any) -> None:
        with self._lock:
            rows = source if isinstance(source, Mapping) else self._nested(source)
            self._live.apply(
                [
                    change
                    for key, row in rows.items()
                    for change in self._row(kind, key, self._buyers.find(key), row)
                ]
            )

    def _nested(self, matrix: Any) -> dict[Hashable, dict[Hashable, Any]]:
        """Every cell of `matrix` by key, with its zeros, which remove what was there."""
        table = read_table(matrix)
        buyers, goods = table.buyers, table.goods
        if table.style != "pandas":
            buyers, goods = self._buyers.labels, self._goods.labels
            if (len(buyers), len(goods)) != (len(table.buyers), len(table.goods)):
                raise InputError(f"expected {len(buyers)} rows and {len(goods)} columns")
        rows = {buyer: dict.fromkeys(goods, 0) for buyer in buyers}
        for row, column, value in zip(
            table.rows, table.columns, table.values.tolist(), strict=True
        ):
            rows[buyers[row]][goods[column]] = value
        return rows

    def __repr__(self) -> str:
        sizes = f"{len(self._buyers.ids)} buyers, {len(self._goods.ids)} goods"
        return f"<walras.Market {self._live.model}: {sizes}>"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            rosters = [(it.side, dict(it.ids), it.next_id) for it in (self._buyers, self._goods)]
            return {
                "format": FORMAT,
                "market": self._live.save(),
                "style": self._style,
                "keys": rosters,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_format(state, "market")
        self._live = _core.Live.load(state["market"])
        self._style = state["style"]
        self._buyers, self._goods = (Roster(*roster) for roster in state["keys"])
        self._lock = threading.RLock()


def _or_empty(utilities: Any) -> Any:
    return {} if utilities is None else utilities


def _budget(key: Hashable, buyer: int, budget: Any) -> Change:
    return "budget", buyer, 0, number(budget, lambda: f"the budget of buyer {key!r}")


def _supply(key: Hashable, good: int, supply: Any) -> Change:
    return "supply", 0, good, number(supply, lambda: f"the supply of good {key!r}")


def _entry(kind: str, buyer: Hashable, good: Hashable, value: Any) -> float | str:
    return number(value, lambda: f"the {kind} of buyer {buyer!r}, good {good!r}")
