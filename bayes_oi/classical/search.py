"""Brent's (1973) search for a maximum, turned inside out.

The caller evaluates ``trial`` and reports back, so searches nest inside cached kernels, which
can take neither a function nor SciPy.
"""

import math
from typing import NamedTuple

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import INF

_GOLDEN = 0.3819660112501051
_TOLERANCE = 2e-8


class Bracket(NamedTuple):
    """The bracket, the three best points with their values, and the last two steps."""

    trial: float  # NaN once the search is over
    low: float
    high: float
    x: float
    w: float
    v: float
    fx: float
    fw: float
    fv: float
    step: float
    before: float


@kernel
def begin(low: float, start: float, high: float) -> Bracket:
    """Start a search between two limits."""
    return Bracket(start, low, high, start, start, start, -INF, -INF, -INF, 0.0, 0.0)


@kernel
def report(search: Bracket, value: float) -> Bracket:
    """Take the value at ``trial`` and choose the next one."""
    u, low, high, x, w, v, fx, fw, fv, step, before = search
    if u == x:
        fx = fw = fv = value if value > -INF else -INF
    elif value > fx:
        low, high = (x, high) if u > x else (low, x)
        v = w
        fv = fw
        w = x
        fw = fx
        x = u
        fx = value
    else:
        low, high = (low, u) if u > x else (u, high)
        if value >= fw or w == x:
            v = w
            fv = fw
            w = u
            fw = value
        elif value >= fv or v in (x, w):
            v = u
            fv = value
    wider = low - x if x - low > high - x else high - x
    if abs(wider) <= 2.0 * _TOLERANCE:
        return Bracket(math.nan, low, high, x, w, v, fx, fw, fv, step, before)
    first = (x - w) * (fx - fv)
    second = (x - v) * (fx - fw)
    jump = ((x - v) * second - (x - w) * first) / (2.0 * (first - second))
    if abs(before) > _TOLERANCE and abs(jump) < 0.5 * abs(before) and low < x + jump < high:
        cramped = min(x + jump - low, high - x - jump) < 2.0 * _TOLERANCE
        before = step
        step = math.copysign(_TOLERANCE, wider) if cramped else jump
    else:
        before = wider
        step = _GOLDEN * wider
    trial = x + math.copysign(max(abs(step), _TOLERANCE), step)
    return Bracket(trial, low, high, x, w, v, fx, fw, fv, step, before)
