"""Estimators that use only the units seen once, twice or three times."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, probability
from bayes_oi.classical.estimate import Estimate, Repetition, log_normal_interval
from bayes_oi.data.counts import Counts, columns, require_recaptures
from bayes_oi.errors import InputError

Formula = Callable[[Any], Any]
"""The unseen, from (f1, f2, f3, all other units)."""


def _chao(corrected: bool, f: Any) -> Any:
    return f[0] * (f[0] - corrected) / (2 * (f[1] + corrected))


def _zelterman(f: Any) -> Any:
    return f.sum(axis=0) / np.expm1(2 * f[1] / f[0])


def _modified_chao(factor: float, corrected: bool, f: Any) -> Any:
    above = f[1] * (f[1] - corrected) * (f[1] - 2 * corrected)
    return factor * above / ((f[2] + corrected) * (f[2] + 2 * corrected))


def _classes(counts: Floats, tables: Floats) -> Floats:
    return np.array([tables[:, np.minimum(counts, 4) == k].sum(axis=1) for k in (1, 2, 3, 4)])


def _repeat(
    formula: Formula, divisors: tuple[int, ...], counts: Floats, tables: Floats
) -> tuple[Floats, Floats]:
    f = _classes(counts, tables)
    with np.errstate(all="ignore"):
        sizes = f.sum(axis=0) + formula(f)
    sizes[(f[[k - 1 for k in divisors]] == 0).any(axis=0)] = math.nan
    return sizes, np.zeros(len(sizes))


def _estimate(
    data: Counts, method: str, formula: Formula, uses: int, divisors: tuple[int, ...], level: float
) -> Estimate:
    level = probability(level)
    table = require_recaptures(data).frequencies
    if data.open_top and max(table) <= uses:
        raise InputError(
            f"{method} is undefined: it needs f{uses}, which the open top class hides."
        )
    for k in divisors:
        if k not in table:
            mend = "" if formula is _zelterman else " The bias-corrected form is defined."
            raise InputError(
                f"{method} is undefined: f{k} is zero, as no unit has count {k}.{mend}"
            )
    counts, units = columns(data)
    f = _classes(counts, units[None])
    step = 1e-20
    with np.errstate(all="ignore"):
        # The delta method for Poisson frequencies; a complex step gives each exact slope.
        unseen = float(formula(f)[0]) + 0.0
        slopes = np.nan_to_num(formula(f + 1j * step * np.eye(4)).imag / step)
    se = math.sqrt(unseen + slopes**2 @ f[:, 0])
    note = "Too few low counts to estimate any unseen units." if unseen == 0 else ""
    interval = log_normal_interval(float(data.n), data.n + unseen, se, level)
    return Estimate(
        data.n + unseen,
        interval,
        level,
        method,
        note,
        Repetition(data, functools.partial(_repeat, formula, divisors)),
    )


def chao(data: Counts, *, bias_corrected: bool = False, level: float = 0.95) -> Estimate:
    """Chao's estimator, n + f1^2 / (2 f2). One-inflation makes it overshoot.

    Parameters
    ----------
    data : Counts
    bias_corrected : bool
        Use n + f1 (f1 - 1) / (2 (f2 + 1)), which is defined when f2 is zero.
    level : float

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> round(chao(load_dataset("vancouver")).N, 1)
    1751.9
    """
    corrected = bool(bias_corrected)
    return _estimate(
        data,
        "Chao" + ", bias-corrected" * corrected,
        functools.partial(_chao, corrected),
        2,
        () if corrected else (2,),
        level,
    )


def zelterman(data: Counts, *, level: float = 0.95) -> Estimate:
    """Zelterman's estimator, n / (1 - exp(-2 f2 / f1)). One-inflation makes it overshoot.

    Parameters
    ----------
    data : Counts
    level : float

    Returns
    -------
    Estimate
    """
    return _estimate(data, "Zelterman", _zelterman, 2, (1, 2), level)


def modified_chao(
    data: Counts, base: str = "geo", *, bias_corrected: bool = False, level: float = 0.95
) -> Estimate:
    """The modified Chao estimator, n + c f2^3 / f3^2, which ignores the singletons.

    Parameters
    ----------
    data : Counts
    base : {"geo", "poi"}
        c is 1 for the geometric and 2/9 for the Poisson.
    bias_corrected : bool
        Use f2 (f2 - 1)(f2 - 2) / ((f3 + 1)(f3 + 2)), which is defined when f3 is zero.
    level : float

    Returns
    -------
    Estimate
    """
    factor = 1.0 if choice(base, ("geo", "poi"), "base") == "geo" else 2 / 9
    corrected = bool(bias_corrected)
    method = f"Modified Chao, {base}" + ", bias-corrected" * corrected
    return _estimate(
        data,
        method,
        functools.partial(_modified_chao, factor, corrected),
        3,
        () if corrected else (3,),
        level,
    )
