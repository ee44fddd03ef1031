"""Compile a kernel that only other kernels call no further than they need.

Numba optimises each function and makes machine code of it, together with all that it calls. So a
kernel five calls deep goes through LLVM five times, and only the last result is ever run. This
leaves the inner ones unoptimised, for the outermost to link. It leans on Numba's private parts,
so `jit` does without it if importing it fails.
"""

import contextlib
from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack

# Overriding a method that is gone would pass in silence.
_OVERRIDDEN = (
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    Compiler.compile_extra,
    FunctionCache.load_overload,
)


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, or on a full disk, costs a compilation and nothing more."""

    def __init__(self, function: Any, on_miss: Callable[[], None]) -> None:
        super().__init__(function)
        self._on_miss = on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba writes its index first, so after a failed write that may name another's file."""
        try:
            found = super().load_overload(signature, context)
            if found is not None and tuple(found.signature.args) == tuple(signature):
                return found
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
        self._on_miss()
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        """Save it, if that can be done."""
        with contextlib.suppress(Exception):
            super().save_overload(signature, data)


class _WithoutEngine:
    """A code generator that is never asked for an address, since no machine code was made."""

    def __init__(self, codegen: Any) -> None:
        self._real = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> _WithoutEngine:
        return _WithoutEngine(super().codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0


class InnerCompiler(Compiler):  # type: ignore[misc]
    """The usual pipeline, into such a library."""

    def compile_extra(self, function: Any) -> Any:
        """Compile one function."""
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class OuterCompiler(Compiler):  # type: ignore[misc]
    """The usual pipeline, for a kernel that Python calls.

    Numba compiles a callee afresh for each set of its caller's flags. This shows callees the flags
    of an inner kernel, so that one which both kinds call is compiled once.
    """

    def define_pipelines(self) -> Any:
        """Called with a copy of the flags on the stack, so the kernel itself keeps its wrapper."""
        ConfigStack().top().no_cpython_wrapper = True
        return super().define_pipelines()
