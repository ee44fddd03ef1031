"""Run chains on threads, in chunks short enough for progress and Ctrl-C."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numba
import numpy as np

from bayes_oi._progress import Progress
from bayes_oi._random import check_seed, stream
from bayes_oi._validate import whole
from bayes_oi.errors import InputError

MAX_VALUES = 250_000_000
"""Numbers that one fit may keep: 2 GB."""

_CHUNK_SECONDS = 0.05


@dataclass(frozen=True)
class Schedule:
    """How long the chains run. Steps count from -tune; every thin-th from 0 on is kept."""

    draws: int
    chains: int
    tune: int
    thin: int
    seed: int

    def generators(self, purpose: str) -> list[np.random.Generator]:
        """One independent generator for each chain."""
        return [stream(self.seed, purpose, chain) for chain in range(self.chains)]


def check_schedule(
    draws: object, chains: object, tune: object, thin: object, seed: object, width: int
) -> Schedule:
    """Check the sampling options, for a sampler that keeps ``width`` numbers a draw."""
    schedule = Schedule(
        whole(draws, "draws", 10),
        whole(chains, "chains", 1, 1000),
        whole(tune, "tune", 0, 10**10),
        whole(thin, "thin", 1, 10**6),
        check_seed(seed),
    )
    if (values := schedule.draws * schedule.chains * width) > MAX_VALUES:
        raise InputError(
            f"{schedule.chains} chains of {schedule.draws:,} draws need {values * 8e-9:,.1f} GB "
            f"of memory, above the limit of {MAX_VALUES * 8e-9:g} GB. Use fewer draws, with thin "
            "for a longer run."
        )
    return schedule


def run_chains(
    chains: Sequence[Callable[[int, int], None]], start: int, stop: int, label: str, chunk: int = 16
) -> None:
    """Call each ``chain(a, b)`` on consecutive ranges that cover start to stop.

    A chain keeps all its state between calls, so neither the chunks nor the number of threads
    change its draws.
    """
    chains[0](start, start)  # Compile on this thread, where Ctrl-C is heard.
    done, cancelled = [0] * len(chains), threading.Event()

    def work(index: int) -> None:
        position, steps = start, chunk
        while position < stop and not cancelled.is_set():
            began, end = time.perf_counter(), min(position + steps, stop)
            chains[index](position, end)
            position, done[index] = end, end - start
            speedup = _CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6)
            steps = max(int(steps * min(speedup, 64.0)), 1)

    threads = min(len(chains), numba.config.NUMBA_NUM_THREADS)
    with ThreadPoolExecutor(threads) as pool, Progress(label, len(chains) * (stop - start)) as bar:
        try:
            pending = {pool.submit(work, index) for index in range(len(chains))}
            while pending:
                finished, pending = wait(pending, 0.1, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                bar.show(sum(done))
        finally:
            cancelled.set()
