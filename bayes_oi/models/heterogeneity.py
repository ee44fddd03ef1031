"""The priors for how much units differ, which `estimate` uses on counts, dates and lists alike.

The data say little about the units that are hardly ever seen, so N leans on these. They were
chosen on populations of known size; the manual's page on `estimate` scores that choice.
"""

from bayes_oi.models.priors import LogNormal

GAMMA_SHAPE = LogNormal(-0.3, 0.7)
"""For r, the shape of gamma rates."""
LOGNORMAL_SD = LogNormal(0.2, 0.4)
"""For sigma, the sd of the log rates."""
CLASS_GAP = LogNormal(0.5, 0.4)
"""For gap2, the log of the ratio of two classes' rates."""
