"""What the two halves hand each other, and the number of the stored format."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Numbers = tuple[NDArray[np.float64], list[tuple[int, str]]]
"""Doubles, and by index the few numbers that are not doubles."""

Entries = tuple[tuple[int, int], NDArray[np.uint32], NDArray[np.uint32], Numbers]
"""The shape of a matrix, and each entry's row, column and number."""

FORMAT = 1
"""The version of pickles."""


class Options(NamedTuple):
    exact: bool | None = None
    driver: str | None = None
    backend: str | None = None
    time_limit: float | None = None
    drop_agents: bool | None = None


def require_format(state: Mapping[str, Any], what: str) -> None:
    """Refuses a pickle of a later format. The first results were stored without a number."""
    if state.get("format", 1) > FORMAT:
        raise InputError(
            f"the saved {what} has format {state['format']}, and this walras reads up to {FORMAT}"
        )
