"""The causes of one-inflation, one to a file. Each is found by its `MECHANISM`."""

import importlib
import pkgutil

from bayes_oi.models.mechanisms.mechanism import Mechanism

STANDARD = ("none", "avoidance", "once-only", "ghosts")
"""Those that fit any counts equally well, which reports and `sensitivity` set side by side."""


def discover() -> dict[str, Mechanism]:
    """Every mechanism in this folder by name, the standard ones first."""
    found: dict[str, Mechanism] = {}
    for file in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{file.name}")
        if hasattr(module, "MECHANISM"):
            found[module.MECHANISM.name] = module.MECHANISM
    return {name: found[name] for name in STANDARD} | found


MECHANISMS = discover()
PLAIN = MECHANISMS["none"]
AVOIDANCE = MECHANISMS["avoidance"]
