"""Lists, NumPy, SciPy, pandas and nested dicts, into one form and back."""

import difflib
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._errors import DuplicateKeyError, InputError, UnknownKeyError
from ._numbers import as_array, numbers
from ._types import Entries, Numbers

Style = Literal["array", "sparse", "dict", "pandas"]
Labels = Sequence[Hashable]
"""A `range` stands for positions: labels that the user did not give."""


def _is(value: Any, module: str, name: str) -> bool:
    """Whether `value` is of a library's class, without importing the library."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_keyed(value: Any) -> bool:
    return isinstance(value, Mapping) or _is(value, "pandas", "Series")


def items(keyed: Any, side: str) -> Iterable[tuple[Hashable, Any]]:
    if not isinstance(keyed, Mapping):
        distinct(keyed.index, side)
    return keyed.items()  # type: ignore[no-any-return]


def distinct(labels: Iterable[Hashable], side: str) -> dict[Hashable, int]:
    """Each label's place."""
    places: dict[Hashable, int] = {}
    for place, label in enumerate(labels):
        if places.setdefault(label, place) != place:
            raise DuplicateKeyError(f"the {side} {label!r} is given twice")
    return places


def unknown(key: Hashable, known: Iterable[Hashable], side: str) -> UnknownKeyError:
    names = [label for label in known if isinstance(label, str)]
    nearest = difflib.get_close_matches(str(key), names[:10_000], 1)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
    return UnknownKeyError(f"there is no {side} {key!r}{hint}")


@dataclass
class Table:
    """Buyers by goods, as the entries that may not be zero."""

    style: Style
    buyers: Labels
    goods: Labels
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]

    def entries(self, noun: str) -> Entries:
        def what(index: int) -> str:
            buyer, good = self.buyers[self.rows[index]], self.goods[self.columns[index]]
            return f"the {noun} of buyer {buyer!r}, good {good!r}"

        rows, columns = (np.require(x, np.uint32, ["C", "A"]) for x in (self.rows, self.columns))
        return (len(self.buyers), len(self.goods)), rows, columns, numbers(self.values, what)


def read_table(source: Any) -> Table:
    if isinstance(source, Mapping):
        return _from_mapping(source)
    if _is(source, "pandas", "DataFrame"):
        is_mixed = len(set(source.dtypes)) > 1
        cells = source.astype(object).to_numpy() if is_mixed else source.to_numpy()
        table = _from_array(np.where(source.isna().to_numpy(), 0, cells))
        table.buyers = list(distinct(source.index, "buyer"))
        table.goods = list(distinct(source.columns, "good"))
        table.style = "pandas"
        return table
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        if source.ndim != 2:
            raise InputError("expected a matrix, with a row for each buyer")
        compressed = source.tocsr(copy=True)
        compressed.sum_duplicates()
        cells, (height, width) = compressed.tocoo(), source.shape
        return Table("sparse", range(height), range(width), cells.row, cells.col, cells.data)
    return _from_array(as_array(source))


def _from_array(array: NDArray[Any]) -> Table:
    if array.shape == (0,):
        array = array.reshape(0, 0)
    if array.ndim != 2:
        raise InputError(f"expected a matrix, with a row for each buyer; got shape {array.shape}")
    is_given = np.vectorize(lambda cell: cell is not None, [bool])
    rows, columns = np.nonzero(array if array.dtype.kind in "fiub" else is_given(array))
    height, width = array.shape
    return Table("array", range(height), range(width), rows, columns, array[rows, columns])


def _from_mapping(source: Mapping[Hashable, Any]) -> Table:
    goods: dict[Hashable, int] = {}
    rows, columns, values = [], [], []
    for place, (buyer, row) in enumerate(source.items()):
        if not is_keyed(row) and (isinstance(row, str) or not isinstance(row, Iterable)):
            raise InputError(f"the row of buyer {buyer!r} must be a dict by good, or a list")
        for good, value in items(row, "good") if is_keyed(row) else enumerate(row):
            column = goods.setdefault(good, len(goods))
            if value is not None:
                rows.append(place)
                columns.append(column)
                values.append(value)
    cells = as_array(values)
    if cells.ndim != 1:
        raise InputError("each value must be one number")
    return Table(
        "dict", list(source), list(goods), np.array(rows, int), np.array(columns, int), cells
    )


def read_list(source: Any, labels: Labels, side: str, noun: str) -> Numbers:
    """One number for each label: from one for all, from a list, or by key."""
    if is_keyed(source):
        given, known = dict(items(source, side)), set(labels)
        for key in given:
            if key not in known:
                raise unknown(key, labels, side)
        for label in labels:
            if label not in given:
                raise InputError(f"the {side} {label!r} has no {noun}")
        source = [given[label] for label in labels]
    array = as_array(source)
    if array.ndim == 0:
        array = np.repeat(array, len(labels))
    if array.shape != (len(labels),):
        raise InputError(
            f"expected one {noun} for each of {len(labels)} {side}s; got shape {array.shape}"
        )
    return numbers(array, lambda index: f"the {noun} of {side} {labels[index]!r}")


def labelled(style: Style, labels: Labels, values: Any, name: str) -> Any:
    """A list of numbers in the style that the utilities came in."""
    if style == "pandas":
        import pandas as pd

        return pd.Series(values, index=list(labels), name=name, copy=True)
    if style != "dict" and isinstance(labels, range):
        return values.copy()
    if isinstance(values, np.ndarray):
        values = [None if value != value else value for value in values.tolist()]
    return dict(zip(labels, values, strict=True))


def labelled_table(
    style: Style,
    buyers: Labels,
    goods: Labels,
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: Any,
) -> Any:
    """A matrix in the style that the utilities came in. `values` is an array, or fractions."""
    shape, is_exact = (len(buyers), len(goods)), isinstance(values, list)
    is_positional = isinstance(buyers, range) and isinstance(goods, range)
    if style == "dict" or style != "pandas" and not is_positional:
        nested: dict[Hashable, dict[Hashable, Any]] = {buyer: {} for buyer in buyers}
        for row, column, value in zip(
            rows, columns, values if is_exact else values.tolist(), strict=True
        ):
            nested[buyers[row]][goods[column]] = value
        return nested
    if style == "sparse" and not is_exact:
        import scipy.sparse

        return scipy.sparse.csr_array((values, (rows, columns)), shape=shape)
    cells = np.zeros(shape, object if is_exact else float)
    cells[rows, columns] = values
    if style == "pandas":
        import pandas as pd

        return pd.DataFrame(cells, index=list(buyers), columns=list(goods))
    return cells.tolist() if is_exact else cells
