"""The causes of one-inflation, one to a file. Their shared formulas are in `inflation`."""

from bayes_oi.models.mechanisms.avoidance import AVOIDANCE
from bayes_oi.models.mechanisms.ghosts import GHOSTS
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.mechanisms.once_only import ONCE_ONLY
from bayes_oi.models.mechanisms.plain import PLAIN

__all__ = ["AVOIDANCE", "GHOSTS", "MECHANISMS", "ONCE_ONLY", "PLAIN", "Mechanism"]

MECHANISMS = {mechanism.name: mechanism for mechanism in (PLAIN, AVOIDANCE, ONCE_ONLY, GHOSTS)}
