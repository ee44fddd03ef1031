"""Options as a message suggests them, for the command and for Python."""

import shlex
from typing import Any

CHOOSE = "Add the options of the right reading:"


def _flag(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    gap = "=" if text.startswith("-") else " "
    return f"--{name.replace('_', '-')}{gap}{shlex.quote(text)}"


def flags(**options: Any) -> str:
    """As the command takes them."""
    return " ".join(_flag(name, value) for name, value in options.items())


def keywords(**options: Any) -> str:
    """As Python does."""
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def spelled(**options: Any) -> str:
    """For both, within a sentence."""
    return f"{flags(**options)} ({keywords(**options)})"


def offer(meaning: str, call: str = "", **options: Any) -> str:
    """One of the readings that a refusal lists. ``call`` goes before Python's keywords."""
    return f"\n    {flags(**options)}\n        {meaning} (in Python: {call}{keywords(**options)})"


def missing_option(text: str) -> str:
    """How to say that a text stands for no value."""
    return f"{flags(missing=text)} (in Python: missing={[text]!r})"
