"""Numbers on their way in. Each means exactly what it is; a float means its shortest decimal."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError
from ._types import Numbers

WHOLE = 2**53
"""Every integer up to this is a double."""

FEW = 32
"""Python goes through this many numbers before NumPy has started."""


def number(value: Any, what: Callable[[], str]) -> float | str:
    """A double where that loses nothing, and otherwise text for the compiled half."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and 0 <= value <= WHOLE:
        return float(value)
    if isinstance(value, Rational):
        if value < 0:
            raise InputError(f"{what()} is negative")
        return f"#{int(value.numerator):x}/{int(value.denominator):x}"
    if isinstance(value, str | Decimal):
        text = str(value).replace("#", "?")
        try:
            _core.validate(text)
        except InputError as error:
            raise InputError(str(error).replace("the number", what())) from None
        return text
    double = float(value) if isinstance(value, Real) else math.nan
    if not 0 <= double < math.inf:
        cause = "negative" if double < 0 else "infinite" if double > 0 else "not a number"
        raise InputError(f"{what()} is {cause}: {value!r:.60}")
    return double


def as_array(values: Any) -> NDArray[Any]:
    """Like `np.asarray`, but it never rounds a long integer to sit beside floats."""
    if isinstance(values, np.ma.MaskedArray):
        return np.asarray(values.filled(0))
    if isinstance(values, list | tuple) and any(
        issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, values))
    ):
        values = [np.ma.filled(it, 0) if np.ma.isMaskedArray(it) else it for it in values]
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("the rows must all have the same length") from None
    if isinstance(values, np.ndarray):
        return array
    is_rounded = array.dtype.kind == "f" and not _are_within(array, -math.inf, WHOLE)
    if is_rounded or array.dtype.kind in "US":
        return np.asarray(values, dtype=object)
    return array


def plain(array: NDArray[Any], kind: Any) -> NDArray[Any]:
    """In one aligned piece, as the compiled half reads it."""
    array = np.ascontiguousarray(array, kind)
    return array if array.flags.aligned else array.copy()


def _are_within(array: NDArray[Any], least: float, end: float) -> bool:
    if array.size > FEW:
        return bool(array.min() >= least and array.max() < end)
    few = array.ravel().tolist()
    # A NaN may slip through `min` and `max`, but not through the sum.
    return not few or min(few) >= least and max(few) < end and not math.isnan(sum(few))


def numbers(values: NDArray[Any], what: Callable[[int], str]) -> Numbers:
    """Converts a flat array. `what` names the number at an index."""
    if values.dtype.kind in "fiub":
        doubles = plain(values, np.float64)
        largest = math.inf if values.dtype.kind == "f" else WHOLE
        if _are_within(doubles, 0, largest):
            return doubles, []
    doubles, others = np.zeros(len(values)), []
    for index, value in enumerate(values):
        converted = number(value, lambda: what(index))  # noqa: B023 - called at once
        if isinstance(converted, str):
            others.append((index, converted))
        else:
            doubles[index] = converted
    return doubles, others
