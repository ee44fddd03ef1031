"""How kernels are compiled and cached."""

import contextlib
import functools
import hashlib
import inspect
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import overload

from bayes_oi._utils.linking import InnerCompiler, OuterCompiler

F = TypeVar("F", bound=Callable[..., Any])


class _Mode(threading.local):
    is_interpreted = False


_mode = _Mode()


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Hash a module's source together with that of every kernel it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    used = {value.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    for name in sorted(used - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:10]


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, or on a full disk, costs a compilation and nothing more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, data)


def _compile(function: F, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True, forceinline=True)

    @functools.cache
    def dispatcher() -> Any:
        # Numba keeps a cached kernel when a callee in another file changes; a new name evicts it.
        function.__qualname__ = f"{function.__name__}_{_fingerprint(function.__module__)}"
        compiled = numba.njit(**options, pipeline_class=OuterCompiler)(function)
        with contextlib.suppress(RuntimeError, OSError):  # No writable folder: compile each time.
            compiled._cache = _ForgivingCache(function)
        return compiled

    @functools.wraps(function)
    def entry(*arguments: Any) -> Any:
        return (function if _mode.is_interpreted else dispatcher())(*arguments)

    # Called from another kernel it needs no wrapper for Python, which is costly to compile.
    inner = options | {"pipeline_class": InnerCompiler}
    overload(entry, jit_options=inner, strict=False)(lambda *types: function)
    entry.py_func = function  # type: ignore[attr-defined]
    return cast(F, entry)


def kernel(function: F) -> F:
    """Compile a function on first use, release the GIL in it and cache it on disk.

    It only borrows arrays. Counting references to them would make threads fight for cache lines.
    """
    return _compile(function, _nrt=False)


def vector_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they run on vector instructions."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract", "nsz"})


def owning_kernel(function: F) -> F:
    """A kernel that may return arrays, or call one that does."""
    return _compile(function, _nrt=True)


def interpreted(function: F) -> F:
    """For a function that runs once or twice: the kernels that it calls run as plain Python.

    Where Python refuses arithmetic that gives an infinity in compiled code, they compile after all.
    """

    @functools.wraps(function)
    def entry(*arguments: Any) -> Any:
        before = _mode.is_interpreted
        _mode.is_interpreted = True
        try:
            with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError, ValueError):
                return function(*arguments)
            _mode.is_interpreted = False
            return function(*arguments)
        finally:
            _mode.is_interpreted = before

    return cast(F, entry)


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel as it was written, so that one of plain arithmetic takes whole arrays."""
    return cast(Callable[..., Any], function.py_func)  # type: ignore[attr-defined]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explain the pause of a first run, once."""

    is_said = False

    def on_start(self, happening: Any) -> None:
        if not self.is_said and happening.data["dispatcher"].py_func.__module__.startswith(
            "bayes_oi"
        ):
            self.is_said = True
            sys.stderr.write("bayes-oi: compiling (once for each kind of analysis)...\n")
            sys.stderr.flush()

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
