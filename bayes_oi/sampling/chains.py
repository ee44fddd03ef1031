"""Run chains on threads, in chunks short enough for progress and Ctrl-C."""

import dataclasses
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from bayes_oi._utils.progress import progress
from bayes_oi._utils.random import check_seed, stream
from bayes_oi._utils.threads import available_threads, cancellation, is_worker
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import whole
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError

MAX_VALUES = 250_000_000
"""Numbers that one fit may keep: 2 GB."""

_CHUNK_SECONDS = 0.05
State = TypeVar("State")


@dataclass(frozen=True)
class Schedule:
    """How long the chains run. Steps count from -tune; every thin-th from 0 on is kept."""

    draws: int
    chains: int
    tune: int
    thin: int
    seed: int
    salt: int = 0  # From the data, so that one seed gives different data independent draws

    def for_data(self, data: Counts) -> "Schedule":
        """A copy with the streams that belong to some data."""
        return dataclasses.replace(self, salt=zlib.crc32(repr(data.frequencies).encode()))

    def stream(self, purpose: str, index: int = 0) -> np.random.Generator:
        """A generator for one purpose."""
        return stream(self.seed, f"{purpose} {self.salt}" if self.salt else purpose, index)

    def generators(self, purpose: str) -> list[np.random.Generator]:
        """One independent generator for each chain."""
        return [self.stream(purpose, chain) for chain in range(self.chains)]


class Sample(NamedTuple):
    """What a sampler returns. Each array starts with the axes (chain, draw)."""

    draws: dict[str, Floats]  # As users see them
    stats: dict[str, Floats]  # Acceptances and log weights
    coordinates: dict[str, Floats]  # The draws on the unconstrained scale, free of rounding


def evenly(total: int, wanted: int) -> Ints:
    """Evenly spaced positions among ``total``, repeated if there are too few."""
    return np.arange(wanted, dtype=np.int64) * total // wanted


def autocorrelation_time(proposed: Floats, kept: Floats | None = None) -> float:
    """What an independence sampler would give, from how long it would wait at each state.

    Both arguments are log weights. Without ``kept``, the proposals stand in for the states.
    """
    possible = np.sort(proposed[np.isfinite(proposed)])
    states = possible if kept is None else kept.ravel()
    below = np.searchsorted(possible, states)
    lighter = np.append(-np.inf, np.logaddexp.accumulate(possible))[below]
    chance = (len(possible) - below + np.exp(lighter - states)) / proposed.size
    weights = np.exp(states - states.max()) if kept is None else None
    return float(np.average(2 / np.maximum(chance, 1e-9) - 1, weights=weights))


def ess_from_holding_times(accepted: Floats) -> float:
    """The effective draws of an independence sampler, from how long it stood still."""
    stays = np.diff(np.flatnonzero(accepted), prepend=0, append=accepted.size)
    return float(accepted.size**2 / np.square(stays).sum())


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
    return require_room(schedule, width)


def require_room(schedule: Schedule, width: int) -> Schedule:
    """Refuse a run that would keep too many numbers."""
    if (values := schedule.draws * schedule.chains * width) > MAX_VALUES:
        raise InputError(
            f"{schedule.chains} chains of {schedule.draws:,} draws need {values * 8e-9:,.1f} GB "
            f"of memory, above the limit of {MAX_VALUES * 8e-9:g} GB. "
            "Use fewer draws, with thin for a longer run."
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
    done = [0] * len(chains)
    cancelled = cancellation()

    def work(index: int) -> None:
        position = start
        steps = chunk
        while position < stop and not cancelled.is_set():
            began = time.perf_counter()
            end = min(position + steps, stop)
            chains[index](position, end)
            position = end
            done[index] = end - start
            speedup = _CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6)
            steps = max(int(steps * min(speedup, 64.0)), 1)

    threads = min(len(chains), available_threads())
    if is_worker():  # The pool around this call already fills the cores and shows progress.
        for index in range(len(chains)):
            work(index)
        if cancelled.is_set():
            raise KeyboardInterrupt
        return
    with ThreadPoolExecutor(threads) as pool, progress(label, len(chains) * (stop - start)) as show:
        try:
            pending = {pool.submit(work, index) for index in range(len(chains))}
            while pending:
                finished, pending = wait(pending, 0.1, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                show(sum(done))
        finally:
            cancelled.set()


class Resumable(Generic[State]):
    """A chain for `run_chains`, from a kernel ``advance(state, start, stop)`` that returns one."""

    def __init__(self, advance: Callable[[State, int, int], State], state: State) -> None:
        self._advance = advance
        self.state = state

    def __call__(self, start: int, stop: int) -> None:
        """Run some steps."""
        self.state = self._advance(self.state, start, stop)
