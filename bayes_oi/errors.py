"""The package's one error and one warning."""

import warnings
from collections.abc import Iterable

from bayes_oi._utils.text import printable
from bayes_oi.caveats import CAVEATS


class InputError(ValueError):
    """Data or options that cannot be used. The message names the cause and the mend."""

    def __str__(self) -> str:
        return printable(super().__str__())


class FitWarning(UserWarning):
    """A reason to distrust a result.

    Attributes
    ----------
    code : str
        Stable across releases, such as ``boundary`` or ``poor-fit``. The manual lists them.
    message : str
        What happened and what to try. Its wording may change.
    """

    def __init__(self, code: str, message: str, kind: str = "", label: str = "") -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.kind = kind or code  # Finer than the code, where readers must be told more
        self.label = label  # Of the year that it concerns

    def public(self) -> "FitWarning":
        """The same doubt in a fixed sentence. The message may quote the records."""
        return type(self)(self.code, CAVEATS.get(self.kind, CAVEATS["reading"]), self.kind)

    def __str__(self) -> str:
        return f"[{self.code}] {printable(self.message)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FitWarning) and self.args == other.args

    def __hash__(self) -> int:
        return hash(self.args)


class Unsettled(FitWarning):
    """A doubt that no interval allows for. A named model warns of it, and `estimate` refuses."""


def require_settled(found: Iterable[FitWarning]) -> None:
    """Refuse data whose estimate could be far off."""
    as_written = " If the file is right as it was read, add --as-written (as_written=True)."
    for doubt in found:
        if isinstance(doubt, Unsettled):
            raise InputError(doubt.message + as_written * (doubt.code == "reading"))


def as_warnings(found: Iterable[FitWarning]) -> list[FitWarning]:
    """The same doubts, once the user has said to go on."""
    return [FitWarning(own.code, own.message, own.kind, own.label) for own in found]


def as_attrs(found: Iterable[FitWarning]) -> list[list[str]]:
    """As a data frame keeps them, which must be JSON."""
    return [[own.code, own.message, type(own).__name__] for own in found]


def from_attrs(stored: Iterable[list[str]]) -> list[FitWarning]:
    """The inverse of `as_attrs`."""
    return [(Unsettled if "Unsettled" in own[2:] else FitWarning)(*own[:2]) for own in stored]


def codes(found: Iterable[FitWarning]) -> str:
    """Warnings as one cell of a table."""
    return ", ".join(dict.fromkeys(warning.code for warning in found))


def emit(found: Iterable[Warning], depth: int = 1) -> None:
    """Warn at the line that called the public function, which is ``depth`` calls above here."""
    for warning in found:
        warnings.warn(warning, stacklevel=2 + depth)
