"""The user's rows and tables, in the few forms in which the compiled live market takes them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ._errors import InputError
from ._numbers import as_array, numbers
from ._tables import Labels, is_keyed, items, read_list, read_table, unknown
from ._types import Entries, Numbers

Row = dict[Hashable, Any] | list[Any] | None
"""Numbers by key, or one for each key in order."""


def listed(keys: Iterable[Hashable]) -> list[Hashable]:
    if isinstance(keys, str | bytes):
        raise InputError(f"expected several keys, but {keys!r} is one")
    return keys.tolist() if isinstance(keys, np.ndarray) else list(keys)


def as_dict(keyed: Any, side: str) -> dict[Hashable, Any]:
    return keyed if type(keyed) is dict else dict(items(keyed, side))


def as_row(source: Any, labels: Callable[[], Labels], side: str) -> Row:
    """From a dict or a Series, a list with a number for each label, or one number for all."""
    if source is None or type(source) in (dict, list):
        return source  # type: ignore[no-any-return]
    if type(source) is not np.ndarray and is_keyed(source):
        return as_dict(source, side)
    row = (source if type(source) is np.ndarray else as_array(source)).tolist()
    return row if type(row) is list else [row] * len(labels())


def all_of(source: Any, labels: Labels, side: str, noun: str) -> Numbers:
    """A number for each label. A list of another length is left for the market to refuse."""
    if is_keyed(source) or (array := as_array(source)).ndim != 1:
        return read_list(source, labels, side, noun)
    if len(array) != len(labels):
        return numbers(array, lambda index: f"the {noun} at index {index}")
    return numbers(array, lambda index: f"the {noun} of {side} {labels[index]!r}")


def _is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "index")


def is_partial(source: Any, buyers: Labels, goods: Labels) -> bool:
    """Whether it is a DataFrame with other labels than just these."""
    return _is_frame(source) and not (
        _are_same(source.index.tolist(), buyers) and _are_same(source.columns.tolist(), goods)
    )


def _are_same(given: list[Hashable], known: Labels) -> bool:
    return len(given) == len(known) and (given == list(known) or set(given) == set(known))


def by_rows(source: Any, goods: Callable[[], Labels]) -> list[tuple[Hashable, Row]]:
    """The rows of nested dicts; or those of a DataFrame, whose zeros remove what was there."""
    if isinstance(source, Mapping):
        return [(buyer, as_row(row, goods, "good")) for buyer, row in source.items()]
    table = read_table(source)
    # A list of entries says nothing of the cells that it leaves out.
    blank = () if table.is_partial else table.goods
    rows: list[dict[Hashable, Any]] = [dict.fromkeys(blank, 0.0) for _ in table.buyers]
    for row, column, value in zip(table.rows, table.columns, table.values.tolist(), strict=True):
        rows[row][table.goods[column]] = value
    return list(zip(table.buyers, rows, strict=True))


def whole(source: Any, buyers: Labels, goods: Labels, noun: str) -> Entries:
    """A table of these buyers and goods: by its labels if it has any, or else by position."""
    table = read_table(source)
    # A DataFrame's index is its labels, even where it only counts the rows.
    if table.style == "pandas" or not isinstance(table.buyers, range):
        table = replace(
            table, buyers=buyers, rows=_places(table.buyers, buyers, "buyer")[table.rows]
        )
    elif len(table.buyers) == len(buyers):
        table.buyers = buyers
    if table.style == "pandas" or not isinstance(table.goods, range):
        table = replace(
            table, goods=goods, columns=_places(table.goods, goods, "good")[table.columns]
        )
    elif len(table.goods) == len(goods):
        table.goods = goods
    return table.entries(noun)


def _places(given: Labels, known: Labels, side: str) -> Any:
    if given == known:
        return np.arange(len(known))
    places = {label: place for place, label in enumerate(known)}
    for label in given:
        if label not in places:
            raise unknown(label, known, side)
    return np.array([places[label] for label in given], int)
