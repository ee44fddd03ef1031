"""The likelihood of a frequency table, given that its units were seen."""

import math
from typing import NamedTuple

from bayes_oi._utils.jit import interpreted, kernel, owning_kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns
from bayes_oi.models.katz.distribution import Katz, log_rise, log_tail


class FrequencyTable(NamedTuple):
    """A frequency table as the kernels take it."""

    values: Floats  # The exact counts of 2 or more, rising
    units: Floats
    n: float
    singles: float
    top: float  # The open class, or 0
    top_units: float
    recaptures: float  # Among the exact counts
    log_factorials: float


@owning_kernel
def table_of(counts: Floats, units: Floats, open_top: bool) -> FrequencyTable:
    """Summarise rising counts and the units that have each."""
    first = int(counts[0] == 1.0)
    last = len(counts) - int(open_top)
    n = 0.0
    recaptures = 0.0
    log_factorials = 0.0
    for i in range(len(counts)):
        n += units[i]
        if i < last:
            recaptures += (counts[i] - 1.0) * units[i]
            log_factorials += math.lgamma(counts[i] + 1.0) * units[i]
    top, top_units = (counts[-1], units[-1]) if open_top else (0.0, 0.0)
    singles = units[0] if first else 0.0
    return FrequencyTable(
        counts[first:last],
        units[first:last],
        n,
        singles,
        top,
        top_units,
        recaptures,
        log_factorials,
    )


@interpreted
def frequency_table(data: Counts) -> FrequencyTable:
    """Summarise data that hold at least one recapture."""
    return table_of(*columns(data), data.open_top)


@kernel
def total_rise(t: float, values: Floats, units: Floats, size: int) -> float:
    """The part of the log-likelihood that needs each count. Fastest when they rise."""
    total = 0.0
    rise = 0.0
    last = 2.0
    if t > 0.0:
        for i in range(size):
            if values[i] < last:
                rise = 0.0
                last = 2.0
            if values[i] > last:
                rise += log_rise(t, last, values[i])
                last = values[i]
            total += units[i] * rise
    return total


@kernel
def log_repeats(data: FrequencyTable, base: Katz) -> float:
    """The zero-one-truncated log-likelihood: the counts of those seen at least twice."""
    exact = data.n - data.singles - data.top_units
    total = 0.0
    if exact > 0.0:
        total = exact * (base.low.log_once - base.low.log_again) + data.recaptures * base.log_c
        total += total_rise(base.t, data.values, data.units, len(data.values))
    if data.top_units > 0.0:
        total += data.top_units * (log_tail(base, data.top) - base.low.log_again)
    return total - data.log_factorials
