"""Seeds, and the independent streams that come from one."""

import secrets
import zlib

import numpy as np

from bayes_oi._utils.validate import whole


def check_seed(seed: object) -> int:
    """Return the seed, or a fresh one that the result can record."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**32))
    return whole(int(seed) if isinstance(seed, np.integer) else seed, "seed")


def stream(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A generator that depends on the seed and its purpose, and on nothing else."""
    key = (zlib.crc32(purpose.encode()), index)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
