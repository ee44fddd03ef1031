"""One row of `sensitivity`, before it is fitted."""

from typing import NamedTuple

from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.results.plan import Plan


class Variation(NamedTuple):
    """An analysis with one thing changed."""

    varied: str
    setting: str
    data: Counts | Captures
    plan: Plan
    unseen: float = 1.0  # Any other factor only multiplies the baseline's unseen units.
