"""What any format may need before it is read: room, a choice among its parts, and a library."""

import importlib
from typing import Any

from bayes_oi._utils.validate import choice, whole
from bayes_oi.errors import InputError

MAX_BYTES = 10**9


def check_size(label: str, size: int, limit: int = MAX_BYTES) -> None:
    """Refuse a file that would not fit in memory."""
    if size > limit:
        mend = "Keep only the columns needed, or make a frequency table."
        raise InputError(f"{label} is above the limit of {limit / 1e6:,.0f} MB. {mend}")


def choose_parts(names: list[str], sheet: str | int | None, shown: list[str]) -> list[str]:
    """The sheet, member or object that was asked for; else all those that are shown."""
    if sheet is None:
        return shown
    named = {name.casefold(): name for name in names}.get(str(sheet).casefold())
    if named is None and str(sheet).isdecimal():
        named = names[whole(int(sheet), "The sheet's number", 1, len(names)) - 1]
    return [choice(named or sheet, names, "sheet")]


def optional_library(name: str, label: str) -> Any:
    """Import a heavy reader, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        mend = f"Run pip install '.[formats]' in the project's folder, or: pip install {name}"
        raise InputError(f"The format of {label} needs {name}. {mend}") from error
