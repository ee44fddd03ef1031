"""The options of all commands, typed. One that a command lacks keeps its default."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bayes_oi.errors import InputError

READING_FLAGS = (
    "id",
    "count",
    "frequency",
    "by",
    "sheet",
    "encoding",
    "layout",
    "header",
    "last_row",
    "missing",
    "time",
    "date_format",
    "lists",
)
"""Those that only a file can take."""


@dataclass(frozen=True)
class Flags:
    """What was typed, by the name of its flag."""

    source: str = ""
    id: str | None = None
    count: str | None = None
    frequency: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    occasions: int | None = None
    layout: str | None = None
    header: bool | None = None
    last_row: str | None = None
    missing: tuple[str, ...] = ()
    time: str | None = None
    date_format: str | None = None
    per: str | None = None
    together: bool = False
    lists: str | None = None
    without: tuple[str, ...] = ()
    histories: str | None = None
    periods: int | None = None
    by: str | None = None
    pool_tail: int | None = None
    formula: tuple[str, ...] = ()
    inflation: str = "~ 1"
    dispersion: str = "~ 1"
    model: str | None = None
    models: str | None = None
    mechanism: str | None = None
    prior: tuple[str, ...] = ()
    sampler: str = "collapsed"
    r_update: str = "metropolis"
    sweep: str = "improved"
    draws: int = 5000
    chains: int = 4
    tune: int = 1000
    thin: int = 1
    bootstrap: int = 0
    level: float = 0.95
    seed: int | None = None
    change: tuple[str, str] | None = None
    denominator: tuple[str, ...] = ()
    denominators: Path | None = None
    min_seen: int = 0
    jobs: int | None = None
    json: bool = False
    csv: bool = False
    report: Path | None = None
    save: Path | None = None

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Refuse options that would otherwise be ignored."""
        for name in names:
            if getattr(self, name) != getattr(Flags, name):
                raise InputError(f"--{name.replace('_', '-')} does not go with {reason}.")
