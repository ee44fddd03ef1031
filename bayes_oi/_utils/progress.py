"""A progress bar that appears only when a job turns out to be long."""

import contextlib
import sys
from collections.abc import Callable, Iterator

_DELAY = 1.0


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the work done. Only a terminal or a notebook is shown it."""
    if not watched():
        yield lambda done: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {remaining} left"
    with tqdm(desc=label, total=total, delay=_DELAY, leave=False, bar_format=layout) as bar:
        yield lambda done: bar.update(done - bar.n)


def watched() -> bool:
    """Whether a person is looking at standard error."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
