"""Two classes of Poisson counts.

The rates are lam1 and lam1 exp(gap2), and the second class is odds2 times as large as the first.
"""

from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.classes import PoissonClasses, later_classes
from bayes_oi.models.priors import LogNormal


class TwoClasses(PoissonClasses):
    """A mixture of two Poisson laws."""

    name = "mix2"
    title = "two Poisson classes"
    parameters = (Parameter("lam1", LogNormal(0, 1.5)), *later_classes(2))


BASE = TwoClasses()
