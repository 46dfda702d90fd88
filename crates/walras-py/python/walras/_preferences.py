"""The keywords `preferences`, `elasticities` and `start`."""

from typing import Any

from . import _core
from ._numbers import as_array
from ._tables import Labels, is_keyed, read_list
from ._types import Options


def is_one_for_all(elasticities: Any) -> bool:
    return not is_keyed(elasticities) and as_array(elasticities).ndim == 0


def chosen(core: _core.Problem, buyers: Labels, goods: Labels, options: Options) -> _core.Problem:
    """`core` with the preferences and the start that `options` give, if any."""
    elasticities, start = options.elasticities, options.start
    if options.preferences is None and elasticities is None and start is None:
        return core
    return core.choose(
        options.preferences,
        None if elasticities is None else read_list(elasticities, buyers, "buyer", "elasticity"),
        None if start is None else read_list(start, goods, "good", "start price"),
    )
