"""Run tasks on whichever joblib backend is active, in order and with progress."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from bayes_oi._utils.progress import progress
from bayes_oi._utils.threads import as_worker, is_worker
from bayes_oi._utils.validate import whole
from bayes_oi.errors import InputError

T = TypeVar("T")


def _as_task(work: Callable[..., T], *arguments: Any) -> T:
    with as_worker():
        return work(*arguments)


def spread(
    work: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    label: str,
    n_jobs: int | None,
    prefer: str,
) -> list[T]:
    """Return ``work(*task)`` for each task. Each has its own seed, so workers do not matter."""
    import joblib

    active, active_jobs = joblib.parallel.get_active_backend()
    if n_jobs is None:
        n_jobs = active_jobs or -1
    if whole(n_jobs, "n_jobs", -1000) == 0:
        raise InputError("n_jobs is 0; give a number of workers, or -1 for all cores.")
    if is_worker() or len(tasks) == 1:
        return [work(*task) for task in tasks]
    if getattr(active, "uses_threads", False):  # As under require="sharedmem"
        prefer = "threads"
    backend = joblib.parallel.get_active_backend(prefer=prefer)[0]
    streams = getattr(backend, "supports_return_generator", False)
    pool = joblib.Parallel(
        n_jobs=n_jobs, prefer=prefer, return_as="generator" if streams else "list"
    )
    results: list[T] = []
    with progress(label, len(tasks)) as show:
        for result in pool(joblib.delayed(_as_task)(work, *task) for task in tasks):
            results.append(result)
            show(len(results))
    return results
