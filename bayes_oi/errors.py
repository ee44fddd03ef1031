"""The package's one error and one warning."""


class InputError(ValueError):
    """Data or options that cannot be used. The message names the cause and the mend."""


class FitWarning(UserWarning):
    """A reason to distrust a result.

    Attributes
    ----------
    code : str
        Stable across releases: ``boundary``, ``infinite-mean``, ``few-recaptures``,
        ``convergence``, ``poor-fit``, ``mixed-mechanisms`` or ``dominant-units``.
    message : str
        What happened and what to try. Its wording may change.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FitWarning) and self.args == other.args

    def __hash__(self) -> int:
        return hash(self.args)
