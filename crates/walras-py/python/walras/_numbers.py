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
    is_rounded = array.dtype.kind == "f" and array.size > 0 and array.max() >= WHOLE
    if not isinstance(values, np.ndarray) and (is_rounded or array.dtype.kind in "US"):
        return np.asarray(values, dtype=object)
    return array


def numbers(values: NDArray[Any], what: Callable[[int], str]) -> Numbers:
    """Converts a flat array. `what` names the number at an index."""
    if values.dtype.kind in "fiub":
        doubles = np.require(values, np.float64, ["C", "A"])
        largest = math.inf if values.dtype.kind == "f" else WHOLE
        if doubles.size == 0 or (doubles.min() >= 0 and doubles.max() < largest):
            return doubles, []
    doubles, others = np.zeros(len(values)), []
    for index, value in enumerate(values):
        converted = number(value, lambda: what(index))  # noqa: B023 - called at once
        if isinstance(converted, str):
            others.append((index, converted))
        else:
            doubles[index] = converted
    return doubles, others
