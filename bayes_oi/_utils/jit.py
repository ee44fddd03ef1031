"""How kernels are compiled and cached."""

import contextlib
import functools
import hashlib
import importlib
import inspect
import re
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

F = TypeVar("F", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from (bayes_oi[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NEWEST_TRIED = (0, 68)
_SWITCH = threading.RLock()


class _Mode(threading.local):
    is_interpreted = False


_mode = _Mode()


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Hash a module's source together with that of every kernel and constant that it imports."""
    module = sys.modules[module_name]
    source = Path(inspect.getfile(module)).read_text("utf-8")
    digest = hashlib.sha256(source.encode())
    used = {value.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    for origin, names in _IMPORT.findall(source):
        values = [getattr(sys.modules[origin], n, print) for n in re.findall(r"\w+", names)]
        used |= {value.__name__ for value in values if inspect.ismodule(value)}
        used |= {origin for value in values if not (callable(value) or inspect.ismodule(value))}
    for name in sorted(used - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:10]


@functools.cache
def _explain_the_pause() -> None:
    if sys.stderr is not None:
        print(
            "bayes-oi: compiling (once for each kind of analysis)...", file=sys.stderr, flush=True
        )


def _quicker_compiler() -> Any:
    """The module that leans on Numba's private parts, if they are as it was tested with."""
    if numba.version_info.short > _NEWEST_TRIED:
        return None
    try:
        return importlib.import_module("bayes_oi._utils.linking")
    except (ImportError, AttributeError):
        return None


_linking = _quicker_compiler()


def _compiled_anyway(entry: F) -> F:
    """NUMBA_DISABLE_JIT is set to debug one's own code. As plain Python, ours would take hours."""

    @functools.wraps(entry)
    def compiled(*arguments: Any) -> Any:
        with _SWITCH:
            before = numba.config.DISABLE_JIT
            numba.config.DISABLE_JIT = False
            try:
                return entry(*arguments)
            finally:
                numba.config.DISABLE_JIT = before

    return cast(F, compiled)


def _compile(function: F, counts_references: bool = False, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy")
    inner = options
    if _linking:
        options |= {"no_cfunc_wrapper": True, "forceinline": True, "_nrt": counts_references}
        # Called from another kernel it needs no wrapper for Python, which is costly to compile.
        inner = options | {"pipeline_class": _linking.InnerCompiler}
        options |= {"pipeline_class": _linking.OuterCompiler}

    @functools.cache
    def dispatcher() -> Any:
        # Numba keeps a cached kernel when a callee in another file changes; a new name evicts it.
        function.__qualname__ = f"{function.__name__}_{_fingerprint(function.__module__)}"
        compiled = numba.njit(**options)(function)
        with contextlib.suppress(RuntimeError, OSError):  # No writable folder: compile each time.
            if _linking:
                compiled._cache = _linking.ForgivingCache(function, _explain_the_pause)
            else:
                compiled.enable_caching()
        return compiled

    @functools.wraps(function)
    def entry(*arguments: Any) -> Any:
        return (function if _mode.is_interpreted else dispatcher())(*arguments)

    if numba.config.DISABLE_JIT:
        entry = _compiled_anyway(entry)
    overload(entry, jit_options=inner, strict=False)(lambda *types: function)
    entry.py_func = function  # type: ignore[attr-defined]
    return cast(F, entry)


def kernel(function: F) -> F:
    """Compile a function on first use, release the GIL in it and cache it on disk.

    It only borrows arrays. Counting references to them would make threads fight for cache lines.
    """
    return _compile(function)


def vector_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they run on vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def owning_kernel(function: F) -> F:
    """A kernel that may return arrays, or call one that does."""
    return _compile(function, counts_references=True)


def interpreted(function: F) -> F:
    """For a function that runs once or twice: the kernels that it calls run as plain Python.

    Python's ``math.log(0)`` and ``math.exp(800)`` raise where compiled code gives an infinity, so
    after such an error the function runs again, compiled. Any other error is then raised again.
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
