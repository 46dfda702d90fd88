"""Data frames and their kin as plain columns, which the compiled half reads as it reads a file."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._numbers import WHOLE
from ._types import Cell, Column, Columns

SAMPLE = 32
"""The cells of each list from which it is told whether lists by name are columns."""


def is_a(value: Any, module: str, *names: str) -> bool:
    """Whether `value` is of a library's classes, without importing the library."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, it) for it in names))


def is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return bool(value != value)
    pandas = sys.modules.get("pandas")
    is_of_pandas = pandas is not None and (value is pandas.NA or value is pandas.NaT)
    return value is None or value is np.ma.masked or is_of_pandas


@dataclass
class Frame:
    columns: list[NDArray[Any]]
    titles: list[Hashable] | None
    is_indexed: bool = False
    """Whether the first column is the index of a DataFrame."""

    def encoded(self) -> Columns:
        titles = None if self.titles is None else [_name(title) for title in self.titles]
        if titles and self.titles and self.is_indexed and self.titles[0] is None:
            titles[0] = ""
        columns = [
            _encode(column, is_index=self.is_indexed and place == 0)
            for place, column in enumerate(self.columns)
        ]
        return columns, titles, self.is_indexed


def _name(label: Any) -> str:
    return str(label) or '""'


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    if is_missing(value):
        return ""
    if (
        isinstance(value, Rational)
        and max(abs(int(value.numerator)), int(value.denominator)) > WHOLE
    ):
        return (f"#{int(value.numerator):x}/{int(value.denominator):x}",)
    if isinstance(value, Fraction | Decimal):
        return (str(value),)
    return float(value) if isinstance(value, Real | np.bool_) else str(value)


def _encode(column: NDArray[Any], is_index: bool) -> Column:
    kind = column.dtype.kind
    if kind == "f" and not (is_index and np.isnan(column).any()):
        return np.require(column, np.float32 if column.itemsize == 4 else np.float64, ["A"])
    if kind in "iub" and (column.size == 0 or column.min() > -WHOLE and column.max() < WHOLE):
        return column.astype(np.float64)
    values = column.tolist()
    places: dict[Any, int] = {}
    try:
        codes = [places.setdefault(value, len(places)) for value in values]
        values = list(places)
    except TypeError:
        codes = list(range(len(values)))
    cells = [_cell(value) for value in values]
    if is_index:
        cells = [
            _name(value) if cell == "" else cell for value, cell in zip(values, cells, strict=True)
        ]
    return np.array(codes, np.uint32), cells


def objects(values: Iterable[Any]) -> NDArray[Any]:
    """A flat array, even of tuples."""
    return np.fromiter(values, object)


def _column(cells: Any) -> NDArray[Any]:
    """From a list, an array or any library's series."""
    if is_a(cells, "pandas", "Series", "Index"):
        is_plain = isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiub"
        return np.asarray(cells) if is_plain else objects(cells.tolist())
    if is_a(cells, "polars", "Series"):
        is_plain = cells.dtype.is_float() or cells.dtype.is_integer() and not cells.null_count()
        return np.asarray(cells.to_numpy()) if is_plain else objects(cells.to_list())
    if is_a(cells, "pyarrow", "Array", "ChunkedArray"):
        types = sys.modules["pyarrow"].types
        is_plain = (
            types.is_floating(cells.type) or types.is_integer(cells.type) and not cells.null_count
        )
        return np.asarray(cells) if is_plain else objects(cells.to_pylist())
    return cells if type(cells) is np.ndarray and cells.ndim == 1 else objects(cells)


def _of_pandas(source: Any) -> Frame:
    titles = source.columns.tolist()
    kinds = set(source.dtypes)
    if len(kinds) == 1 and all(isinstance(it, np.dtype) and it.kind in "fiub" for it in kinds):
        columns = list(source.to_numpy().T)
    else:
        columns = [_column(column) for _, column in source.items()]
    index = source.index
    if index.nlevels == 2 and len(columns) == 1:
        # Buyers and goods as the two levels of the labels.
        levels = [_column(index.get_level_values(level)) for level in range(2)]
        names = [name or usual for name, usual in zip(index.names, ["buyer", "good"], strict=True)]
        return Frame([*levels, *columns], [*names, *titles])
    return Frame([_column(index), *columns], [index.name, *titles], is_indexed=True)


def _of_records(records: Sequence[Any]) -> Frame:
    rows = [dict(record.items()) for record in records]
    titles = list({title: None for row in rows for title in row})
    return Frame([objects(row.get(title) for row in rows) for title in titles], titles)


def _of_mapping(source: Mapping[Hashable, Any], options: str) -> Frame | None:
    """Lists or dicts by title, or records by row number, as `DataFrame.to_dict` gives them."""
    first = next(iter(source.values()), None)
    is_keyed = isinstance(first, Mapping) or is_a(first, "pandas", "Series")
    if is_keyed and all(type(key) is int for key in islice(source, SAMPLE)):
        if _core.is_by_column(_of_records([first]).encoded(), options):
            frame = _of_records(list(source.values()))
            return Frame([objects(source), *frame.columns], [None, *(frame.titles or [])], True)
        return None
    if is_keyed and not all(type(key) is int for key, _ in islice(first.items(), SAMPLE)):  # type: ignore[union-attr]
        return None
    try:
        head = dict(islice(source.items(), SAMPLE))
        cells: list[Any] = [it.values() if isinstance(it, Mapping) else it for it in head.values()]
        if any(isinstance(it, str) for it in cells) or len({len(it) for it in cells}) != 1:
            return None
        sample = Frame(
            [
                _column(it[:SAMPLE]) if hasattr(it, "null_count") else objects(islice(it, SAMPLE))
                for it in cells
            ],
            list(head),
        )
        if (
            not _core.is_by_column(sample.encoded(), options)
            or len({len(it) for it in source.values()}) != 1
        ):
            return None
        if not is_keyed:
            return Frame([_column(it) for it in source.values()], list(source))
        index = [key for key, _ in first.items()]  # type: ignore[union-attr]
        columns = [objects(it[key] for key in index) for it in source.values()]
    except (TypeError, KeyError, IndexError):
        return None
    return Frame([objects(index), *columns], [None, *source], is_indexed=True)


def of_rows(array: NDArray[Any]) -> Frame:
    return Frame(list(array.T), None)


def frame_of(source: Any, options: str) -> Frame | None:
    """The columns of whatever has titled ones."""
    if is_a(source, "pandas", "DataFrame"):
        return _of_pandas(source)
    if is_a(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_a(source, "polars", "DataFrame"):
        return Frame([_column(it) for it in source.get_columns()], list(source.columns))
    if is_a(source, "pyarrow", "Table", "RecordBatch"):
        return Frame([_column(it) for it in source.columns], list(source.schema.names))
    if isinstance(source, np.ndarray) and source.dtype.names and source.ndim == 1:
        return Frame([_column(source[it]) for it in source.dtype.names], list(source.dtype.names))
    if isinstance(source, Mapping):
        return _of_mapping(source, options)
    if isinstance(source, list | tuple) and source:
        if all(isinstance(row, Mapping) or is_a(row, "pandas", "Series") for row in source):
            return _of_records(source)
        if len({type(row) for row in source}) == 1 and hasattr(source[0], "_fields"):
            return _of_records([row._asdict() for row in source])
    return None
