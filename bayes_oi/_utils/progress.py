"""A progress bar that appears only when a job turns out to be long."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

_DELAY = 1.0
_REFRESH = 0.25


def _notebook() -> Any:
    """The shell of the notebook that this runs in, if any."""
    shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


@functools.lru_cache(maxsize=1)
def _output_of(cell: int) -> Any:
    """The one output that all the bars of a cell share."""
    return sys.modules["IPython"].display.display({"text/plain": ""}, raw=True, display_id=True)


@contextlib.contextmanager
def _in_notebook(shell: Any, label: str, total: int) -> Iterator[Callable[[int], object]]:
    start = time.monotonic()
    due = start + _DELAY
    output = None

    def show(done: int) -> None:
        nonlocal due, output
        if time.monotonic() > due:
            due = time.monotonic() + _REFRESH
            output = _output_of(shell.execution_count)
            output.update({"text/plain": f"bayes-oi: {label}, {done / total:.0%}"}, raw=True)

    yield show
    if output is not None:
        output.update({"text/plain": "bayes-oi: done"}, raw=True)


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the work done. Only a terminal or a notebook is shown it."""
    if shell := _notebook():
        with _in_notebook(shell, label, max(total, 1)) as show:
            yield show
    elif sys.stderr is not None and sys.stderr.isatty():
        from tqdm import tqdm

        layout = "{l_bar}{bar}| {remaining} left"
        with tqdm(desc=label, total=total, delay=_DELAY, leave=False, bar_format=layout) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield lambda done: None
