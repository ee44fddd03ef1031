"""What was typed."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import click

from bayes_oi.errors import InputError


class Flags:
    """Each option by its name. One that the command lacks is None."""

    def __init__(self, context: click.Context) -> None:
        self._context = context
        self.seed: Any = context.params.get("seed")

    def __getattr__(self, name: str) -> Any:
        return self._context.params.get(name)

    def is_given(self, name: str) -> bool:
        """Whether an option was typed, with a value other than its default."""
        options = self._context.command.params
        if self._context.get_parameter_source(name) != click.core.ParameterSource.COMMANDLINE:
            return False
        return all(getattr(self, name) != own.default for own in options if own.name == name)

    def given(self, record: Any) -> dict[str, Any]:
        """Those that were typed, among the fields of a dataclass."""
        names = (field.name for field in dataclasses.fields(record))
        return {name: getattr(self, name) for name in names if self.is_given(name)}

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Refuse options that would otherwise be ignored."""
        for name in filter(self.is_given, names):
            raise InputError(f"--{name.replace('_', '-')} does not go with {reason}.")
