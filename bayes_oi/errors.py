"""The package's one error and one warning."""

import warnings
from collections.abc import Iterable

from bayes_oi._utils.text import printable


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

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"[{self.code}] {printable(self.message)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FitWarning) and self.args == other.args

    def __hash__(self) -> int:
        return hash(self.args)


def codes(found: Iterable[FitWarning]) -> str:
    """Warnings as one cell of a table."""
    return ", ".join(dict.fromkeys(warning.code for warning in found))


def emit(found: Iterable[Warning], depth: int = 1) -> None:
    """Warn at the line that called the public function, which is ``depth`` calls above here."""
    for warning in found:
        warnings.warn(warning, stacklevel=2 + depth)
