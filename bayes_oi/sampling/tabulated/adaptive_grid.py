"""An adaptive one-dimensional grid for a log density: its nodes, mass and quantiles.

A line is a matrix with one sorted row a node. The caller asks `plan` where to look next and
`insert`s what it finds, so lines nest without passing functions between kernels.
"""

import math

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.numerics import INF

X, LOG_DENSITY, SLOT, MASS, TRACKS = range(5)
"""Columns. From TRACKS on come pairs (position, scale) of quantiles of the inner coordinates."""

CAPACITY = 400
_FLOOR = -1e300
_RELEVANT = 60.0  # Nats below the peak at which a value is as good as zero
_DEPTH = 15.0
_FARTHEST = 1e13


@kernel
def insert(line: Floats, size: int, x: float, log_density: float) -> int:
    """Add a node in order and return its row."""
    row = size
    while row > 0 and line[row - 1, X] > x:
        for column in range(line.shape[1]):
            line[row, column] = line[row - 1, column]
        row -= 1
    line[row, X] = x
    line[row, SLOT] = size
    line[row, LOG_DENSITY] = log_density if _FLOOR < log_density < INF else _FLOOR
    return row


@kernel
def _peak(line: Floats, size: int) -> float:
    peak = _FLOOR
    for i in range(size):
        peak = max(peak, line[i, LOG_DENSITY])
    return peak


@kernel
def _curvature(line: Floats, size: int, i: int, column: int, floor: float) -> float:
    """The second divided difference at node i, or at the nearest inner node."""
    i = min(max(i, 1), size - 2)
    middle = max(line[i, column], floor)
    left = (middle - max(line[i - 1, column], floor)) / (line[i, X] - line[i - 1, X])
    right = (max(line[i + 1, column], floor) - middle) / (line[i + 1, X] - line[i, X])
    return float((right - left) / (line[i + 1, X] - line[i - 1, X]))


@kernel
def _interpolation_error(line: Floats, size: int, i: int, column: int, floor: float) -> float:
    """How far a straight piece between nodes i and i + 1 may be off at its middle."""
    bends = (
        abs(_curvature(line, size, i, column, floor)),
        abs(_curvature(line, size, i + 1, column, floor)),
    )
    return float(max(bends[0], bends[1]) * (line[i + 1, X] - line[i, X]) ** 2 / 4.0)


@kernel
def plan(
    line: Floats, size: int, centre: float, scale: float, tolerance: float, todo: Floats
) -> int:
    """Put the next nodes in ``todo`` and return how many there are; none when done."""
    if size == 0:
        for i in range(9):
            todo[i] = centre + scale * (i - 4.0)
        return 9
    peak = _peak(line, size)
    heaviest = -INF
    count = 0
    for i in range(size - 1):
        high = max(line[i, LOG_DENSITY], line[i + 1, LOG_DENSITY]) - peak
        line[i, MASS] = high + math.log(line[i + 1, X] - line[i, X])
        heaviest = max(heaviest, line[i, MASS])
    for side in range(2):
        end, inner = (size - 1, size - 2) if side else (0, 1)
        step = line[end, X] - line[inner, X]
        fall = line[inner, LOG_DENSITY] - line[end, LOG_DENSITY]
        beyond = line[end, LOG_DENSITY] - peak + math.log(abs(step) / max(fall, 1e-6))
        if beyond > heaviest - _DEPTH and abs(line[end, X]) < _FARTHEST:
            todo[count] = line[end, X] + 2.0 * step
            count += 1
    noise = 4e-15 * abs(peak)  # Rounding in a log-likelihood of many units
    for i in range(size - 1):
        # Pieces that hold little mass may be rough.
        allowed = (tolerance + noise) * math.exp(0.25 * (heaviest - line[i, MASS]))
        if allowed > 2.0 or line[i + 1, X] - line[i, X] < 1e-11 * (1.0 + abs(line[i, X])):
            continue
        error = _interpolation_error(line, size, i, LOG_DENSITY, peak - _RELEVANT)
        for column in range(TRACKS, line.shape[1], 2):
            width = max(line[i, column + 1], line[i + 1, column + 1])
            error = max(error, 0.5 * _interpolation_error(line, size, i, column, -INF) / width)
        if error > allowed:
            todo[count] = 0.5 * (line[i, X] + line[i + 1, X])
            count += 1
    return count if size + count <= CAPACITY else 0


@kernel
def integrate(line: Floats, size: int) -> float:
    """Return the log integral, leaving each piece's share of it in the MASS column."""
    peak = _peak(line, size)
    total = 0.0
    for i in range(size - 1):
        width = line[i + 1, X] - line[i, X]
        left = line[i, LOG_DENSITY] - peak
        right = line[i + 1, LOG_DENSITY] - peak
        drop = max(abs(left - right), 1e-12)
        # Exact for an exponential piece, with a correction for its curvature.
        before = _curvature(line, size, i, LOG_DENSITY, peak - _RELEVANT)
        after = _curvature(line, size, i + 1, LOG_DENSITY, peak - _RELEVANT)
        bend = 2.0 * before * after / (before + after) if before * after > 0.0 else 0.0
        bulge = min(max(-bend * width * width / (6.0 + 0.1 * drop * drop), -1.0), 1.0)
        line[i, MASS] = math.exp(max(left, right) + bulge) * width * -math.expm1(-drop) / drop
        total += line[i, MASS]
    for i in range(size - 1):
        line[i, MASS] /= total
    return peak + math.log(total) if peak > _FLOOR else -INF


@kernel
def quantiles(line: Floats, size: int, levels: Floats, out: Floats) -> None:
    """Invert the distribution at rising levels, after `integrate`."""
    i = 0
    below = 0.0
    for k in range(len(levels)):
        while i < size - 2 and below + line[i, MASS] < levels[k]:
            below += line[i, MASS]
            i += 1
        part = min((levels[k] - below) / line[i, MASS], 1.0)
        slope = min(max(line[i + 1, LOG_DENSITY] - line[i, LOG_DENSITY], -_RELEVANT), _RELEVANT)
        if abs(slope) > 1e-9:
            part = min(math.log1p(part * math.expm1(slope)) / slope, 1.0)
        out[k] = line[i, X] + part * (line[i + 1, X] - line[i, X])


@kernel
def locate(nodes: Floats, low: int, high: int, x: float) -> tuple[int, float]:
    """The piece of nodes[low:high] that holds x, and how far along it x lies, within 0 to 1."""
    high -= 1
    while high - low > 1:
        middle = (low + high) // 2
        if nodes[middle] <= x:
            low = middle
        else:
            high = middle
    return low, min(max((x - nodes[low]) / (nodes[low + 1] - nodes[low]), 0.0), 1.0)
