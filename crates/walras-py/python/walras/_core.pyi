from collections.abc import Hashable, Iterable, Sequence
from os import PathLike
from typing import Any, Self, final

from ._types import Entries, Numbers, Options

__all__ = ["Live", "Problem", "__version__", "balanced_flow", "validate"]

__version__: str

_Labels = tuple[Iterable[Hashable], Iterable[Hashable]]

@final
class Problem:
    def __new__(
        cls,
        model: str,
        utilities: Entries,
        budgets: Numbers | None,
        supplies: Numbers | None,
        endowments: Entries | None,
        numeraire: int | None,
        options: Options,
    ) -> Self: ...
    @staticmethod
    def load(path: str | PathLike[str], options: Options) -> tuple[Problem, list[list[str]]]: ...
    def solve(self, labels: _Labels) -> dict[str, Any]: ...

@final
class Live:
    def __new__(cls, problem: Problem) -> Self: ...
    @property
    def model(self) -> str: ...
    def apply(self, changes: Sequence[tuple[str, int, int, float | str]]) -> None: ...
    def set_all_budgets(self, budgets: Numbers) -> None: ...
    def clear(self, labels: _Labels) -> dict[str, Any]: ...
    def save(self) -> str: ...
    @staticmethod
    def load(saved: str) -> Live: ...

def balanced_flow(
    budgets: Numbers,
    prices: Numbers,
    edges: Sequence[tuple[int, int]],
    weights: Numbers | None,
    options: Options,
) -> str: ...
def validate(number: str) -> None: ...
