"""A progress bar that appears only when a job turns out to be long."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator

_DELAY = 1.0
_LAYOUT = "{l_bar}{bar}| {remaining} left"


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the work done. Only a terminal or a notebook is shown it."""
    if not ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())):
        yield lambda done: None
        return
    with warnings.catch_warnings(action="ignore"):  # Without widgets, a notebook gets text.
        from tqdm.auto import tqdm

    with tqdm(desc=label, total=total, delay=_DELAY, leave=False, bar_format=_LAYOUT) as bar:
        yield lambda done: bar.update(done - bar.n)
