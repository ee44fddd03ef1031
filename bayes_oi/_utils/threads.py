"""How many threads to use, and whether this one already belongs to a pool."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba
from threadpoolctl import threadpool_limits

from bayes_oi._utils.progress import progress

T = TypeVar("T")
_local = threading.local()


@functools.cache
def _cores() -> int:
    import joblib

    return int(joblib.cpu_count())  # Unlike the system's count, it heeds a container's quota.


def available_threads() -> int:
    """The threads that one analysis may start."""
    limit = getattr(_local, "limit", None) or _cores()
    return 1 if is_worker() else min(int(numba.config.NUMBA_NUM_THREADS), _cores(), limit)


@contextlib.contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    """Limit the threads of the analyses that this one starts."""
    _local.limit = threads
    try:
        yield
    finally:
        _local.limit = None


def without_blas_threads(wanted: bool) -> contextlib.AbstractContextManager[object]:
    """They would only spin beside ours. The setting is global, so only the main thread sets it."""
    is_main = threading.current_thread() is threading.main_thread()
    return threadpool_limits(1, "blas") if wanted and is_main else contextlib.nullcontext()


def is_worker() -> bool:
    """Whether this thread is running one of a pool's tasks."""
    return getattr(_local, "working", False)


def cancellation() -> threading.Event:
    """What tells this thread's chains to stop: its pool's signal, or a new one."""
    return getattr(_local, "cancelled", None) or threading.Event()


@contextlib.contextmanager
def as_worker() -> Iterator[None]:
    """Run a pool's task, inside which no other pool starts."""
    before = is_worker()
    _local.working = True
    try:
        yield
    finally:
        _local.working = before


def spread_over_threads(tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
    """Run tasks whose kernels release the GIL, and return their results in order."""
    cancelled = threading.Event()

    def work(task: Callable[[], T]) -> T:
        _local.cancelled = cancelled
        with as_worker():
            return task()

    if is_worker():
        return [task() for task in tasks]
    results = []
    with progress(label, len(tasks)) as show:
        pool = ThreadPoolExecutor(available_threads())
        try:
            for result in pool.map(work, tasks):
                results.append(result)
                show(len(results))
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return results
