"""The laws of the counts, one to a file. A file here that defines `BASE` is found by itself."""

import importlib
import pkgutil

from bayes_oi.models.bases.base import Base


def _discover() -> dict[str, Base]:
    modules = (
        importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)
    )
    bases: list[Base] = [module.BASE for module in modules if hasattr(module, "BASE")]

    def simplest_first(base: Base) -> tuple[bool, int, bool, str]:
        is_poisson = base.family is not None and base.family.poisson
        return base.family is None, len(base.parameters), not is_poisson, base.name

    return {base.name: base for base in sorted(bases, key=simplest_first)}


BASES = _discover()
