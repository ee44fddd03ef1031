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

Formula = Callable[[Any, Any, Any, Any], Any]
"""The unseen, from f1, f2, f3 and the number of all other units."""


def _chao(f1: Any, f2: Any, f3: Any, others: Any) -> Any:
    return f1 * f1 / (2 * f2)


def _corrected_chao(f1: Any, f2: Any, f3: Any, others: Any) -> Any:
    return f1 * (f1 - 1) / (2 * (f2 + 1))


def _zelterman(f1: Any, f2: Any, f3: Any, others: Any) -> Any:
    n = f1 + f2 + f3 + others
    return n / np.expm1(2 * f2 / f1)


def _modified_chao(c: float, f1: Any, f2: Any, f3: Any, others: Any) -> Any:
    return c * f2 * f2 * f2 / (f3 * f3)


def _corrected_modified_chao(c: float, f1: Any, f2: Any, f3: Any, others: Any) -> Any:
    return c * f2 * (f2 - 1) * (f2 - 2) / ((f3 + 1) * (f3 + 2))


def _classes(counts: Floats, tables: Floats) -> Floats:
    return np.array([tables[:, np.minimum(counts, 4) == k].sum(axis=1) for k in (1, 2, 3, 4)])


def _repeat(
    formula: Formula, divisors: tuple[int, ...], counts: Floats, tables: Floats
) -> tuple[Floats, Floats]:
    f = _classes(counts, tables)
    with np.errstate(all="ignore"):
        sizes = f.sum(axis=0) + formula(*f)
    sizes[(f[[k - 1 for k in divisors]] == 0).any(axis=0)] = math.nan
    return sizes, np.zeros(len(sizes))


def _estimate(
    data: Counts,
    method: str,
    formula: Formula,
    highest: int,
    divisors: tuple[int, ...],
    level: float,
) -> Estimate:
    level = probability(level)
    table = require_recaptures(data).frequencies
    if data.open_top and max(table) <= highest:
        raise InputError(
            f"{method} is undefined: it needs f{highest}, which the open top class hides."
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
        unseen = float(formula(*f)[0]) + 0.0
        slopes = np.nan_to_num(formula(*(f + 1j * step * np.eye(4))).imag / step)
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
    if bias_corrected:
        return _estimate(data, "Chao, bias-corrected", _corrected_chao, 2, (), level)
    return _estimate(data, "Chao", _chao, 2, (2,), level)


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
    c = 1.0 if choice(base, ("geo", "poi"), "base") == "geo" else 2 / 9
    method = f"Modified Chao, {base}"
    if bias_corrected:
        formula = functools.partial(_corrected_modified_chao, c)
        return _estimate(data, f"{method}, bias-corrected", formula, 3, (), level)
    return _estimate(data, method, functools.partial(_modified_chao, c), 3, (3,), level)
