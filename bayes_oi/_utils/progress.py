"""A progress bar that appears only when a job turns out to be long."""

import sys
import time
from typing import Any, Self

_DELAY = 1.0


class Progress:
    """Report work done, in a terminal or a notebook, and nowhere else."""

    def __init__(self, label: str, total: int) -> None:
        self._label, self._total = label, total
        self._start = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, done: int) -> None:
        """Move the bar to ``done``."""
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._start > _DELAY and watched():
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._label,
                total=self._total,
                initial=done,
                leave=False,
                bar_format="{l_bar}{bar}| {remaining} left",
            )


def watched() -> bool:
    """Whether a person is looking at standard error."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
