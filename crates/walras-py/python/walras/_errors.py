"""What walras raises. Every argument is kept in `args`, so each of these pickles."""

from collections.abc import Hashable


class WalrasError(Exception):
    """The base of all the others."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class InputError(WalrasError, ValueError):
    """A market, a change or a setting was refused, and nothing was changed."""


class UnknownKeyError(InputError, KeyError):
    """No buyer or good has this key."""


class DuplicateKeyError(InputError):
    """A buyer or a good already has this key."""


class CheckError(WalrasError, RuntimeError):
    """An answer failed its check, which is a fault in walras."""


class NoEquilibriumError(WalrasError):
    """The exchange has no equilibrium: `agents` buy only from each other, yet must sell `good`."""

    def __init__(self, message: str, agents: list[Hashable], good: Hashable) -> None:
        super().__init__(message, agents, good)
        self.agents = agents
        self.good = good
