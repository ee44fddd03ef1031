"""How kernels are compiled and cached."""

import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Hash a module's source together with that of every kernel it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    used = {value.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    for name in sorted(used - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:10]


def _compile(function: F, **options: Any) -> F:
    # Numba keeps a cached kernel when a callee in another file changes; a new name evicts it.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True, forceinline=True)
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No writable cache folder anywhere: compile in each process.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile a function on first use, release the GIL in it and cache it on disk.

    It only borrows arrays. Counting references to them would make threads fight for cache lines.
    """
    return _compile(function, _nrt=False)


def owning_kernel(function: F) -> F:
    """A kernel that may return arrays, or call one that does."""
    return _compile(function, _nrt=True)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explain the pause of a first run."""

    said = False

    def on_start(self, happening: Any) -> None:
        if not self.said and happening.data["dispatcher"].__module__.startswith("bayes_oi"):
            self.said = True
            print("bayes-oi: compiling (once for each kind of analysis)...", file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
