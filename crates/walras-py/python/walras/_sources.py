"""Tables that the compiled half reads by its rules for files, and the labels that it finds."""

import json
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._frames import Frame
from ._types import Axis, Read


class Reading(TypedDict, total=False):
    """The keywords that say how a table is read: the options that a config has for files."""

    layout: Literal["long", "wide"] | None
    columns: Sequence[str | int] | None
    header: bool | None
    row_names: bool | None
    ignore: Sequence[str | int] | str | int | None
    skip: int | None
    transpose: bool | None
    missing: Sequence[Any] | str | float | None
    negative: Literal["error", "drop"] | None
    scores: Mapping[Any, Any] | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None


@dataclass(frozen=True)
class Source:
    """A table or the path of one, with its options."""

    content: Any
    options: Mapping[str, Any]


def table(source: Any, **options: Unpack[Reading]) -> Source:
    """A table, or the path of a file, with the options for reading it.

    It goes wherever utilities, budgets, supplies or endowments do, as in
    `budgets=walras.table(bids, columns=["advertiser", "budget"])`.
    """
    return with_options(source, options)


def with_options(source: Any, options: Mapping[str, Any]) -> Source:
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(source, Source):
        return Source(source.content, {**source.options, **given})
    return Source(source, given)


def as_json(options: Mapping[str, Any]) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        return list(value) if isinstance(value, Iterable) else str(value)

    return json.dumps({key: it for key, it in options.items() if it is not None}, default=plain)


@dataclass
class Found:
    """A `range` stands for rows or columns that have no labels."""

    buyers: Sequence[Hashable]
    goods: Sequence[Hashable]
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]
    is_long: bool
    warnings: list[str]

    @classmethod
    def of(cls, read: Read, frame: Frame | None) -> "Found":
        (buyers, goods), rows, columns, (values, fractions), warnings = read
        if fractions:
            values = values.astype(object)
            for place, text in fractions:
                top, _, bottom = text.partition("/")
                values[place] = Fraction(int(top, 16), int(bottom, 16))
        is_long = buyers[0] == goods[0] == "column"
        return cls(
            _labels(buyers, frame), _labels(goods, frame), rows, columns, values, is_long, warnings
        )


def _labels(axis: Axis, frame: Frame | None) -> Sequence[Hashable]:
    """The user's own objects, where the names came from a frame."""
    origin, column, places, names = axis
    if frame is None:
        return range(len(places)) if names is None else names
    if origin == "header":
        titles = frame.titles or [cells[:1].tolist()[0] for cells in frame.columns]
        return [titles[place] for place in places.tolist()]
    if origin == "position" and not frame.is_indexed:
        return range(len(places))
    labels: list[Hashable] = frame.columns[column][places].tolist()
    return labels


def read_frame(frame: Frame, options: Mapping[str, Any], wanted: str) -> Found:
    return Found.of(_core.read_frame(frame.encoded(), as_json(options), wanted), frame)


def read_file(path: str | os.PathLike[str], options: Mapping[str, Any], wanted: str) -> Found:
    return Found.of(_core.read_file(path, as_json(options), wanted), None)
