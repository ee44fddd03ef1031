"""Three classes of Poisson counts.

As with two, and a third whose rate is exp(gap3), and size odds3, times the second's.
"""

from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.classes import PoissonClasses, later_classes
from bayes_oi.models.priors import LogNormal


class ThreeClasses(PoissonClasses):
    """A mixture of three Poisson laws."""

    name = "mix3"
    title = "three Poisson classes"
    parameters = (Parameter("lam1", LogNormal(0, 1.5)), *later_classes(3))


BASE = ThreeClasses()
