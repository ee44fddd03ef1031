"""The evidence by numerical integration, with no random numbers."""

from bayes_oi.evidence.estimate import Evidence
from bayes_oi.models.likelihood import Tally
from bayes_oi.models.posterior import Target
from bayes_oi.sampling.tabulate import tabulate


def quadrature(target: Target, data: Tally) -> Evidence:
    """Integrate on a fine adaptive grid, and judge the error by a coarser one."""
    fine, coarse = (tabulate(target, data, tolerance)[0] for tolerance in (0.005, 0.04))
    return Evidence(fine, abs(fine - coarse), "quadrature")
