"""The user's keys, and the numbers that stand for them in the compiled half."""

from collections.abc import Hashable, Iterable
from typing import Any

from ._errors import DuplicateKeyError, InputError
from ._numbers import as_array
from ._tables import Labels, is_keyed, items, unknown


class Roster:
    def __init__(self, side: str, ids: dict[Hashable, int], next_id: int) -> None:
        self.side = side
        self.ids = ids
        self.next_id = next_id
        self._labels: Labels | None = None

    @classmethod
    def of(cls, side: str, labels: Labels) -> "Roster":
        return cls(side, {label: place for place, label in enumerate(labels)}, len(labels))

    @property
    def labels(self) -> Labels:
        """Shared between results until a key comes or goes; a `range` while keys are positions."""
        if self._labels is None:
            keys = list(self.ids)
            is_positional = all(type(key) is int and key == place for place, key in enumerate(keys))
            self._labels = range(len(keys)) if is_positional else keys
        return self._labels

    def find(self, key: Hashable) -> int:
        if key not in self.ids:
            raise unknown(key, self.ids, self.side)
        return self.ids[key]

    def new_id(self, key: Hashable) -> int:
        """The number that `add` would give to `key`."""
        if key in self.ids:
            raise DuplicateKeyError(f"there is already a {self.side} {key!r}")
        return self.next_id

    def add(self, key: Hashable) -> None:
        self.ids[key] = self.next_id
        self.next_id += 1
        self._labels = None

    def remove(self, key: Hashable) -> None:
        del self.ids[key]
        self._labels = None

    def pairs(self, source: Any) -> Iterable[tuple[Hashable, Any]]:
        """Keys and values: from a dict or a Series, a list of one for each key, or one for all."""
        if source is None:
            return ()
        if is_keyed(source):
            return items(source, self.side)
        array = as_array(source)
        if array.ndim == 0:
            return ((key, source) for key in self.ids)
        if array.shape != (len(self.ids),):
            raise InputError(
                f"expected one number for each of {len(self.ids)} {self.side}s; "
                f"got shape {array.shape}"
            )
        return zip(self.ids, array.tolist(), strict=True)
