"""A sampler with its options."""

from dataclasses import dataclass, replace
from typing import Literal

from bayes_oi._utils.validate import choice
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.sampling.chains import Schedule

R_UPDATES = ("metropolis", "crt")
SWEEPS = ("improved", "paper")
Algorithm = Literal["tabulated", "tempered", "gibbs", "elliptical", "hamiltonian"]
"""As files store them. The second is independence Metropolis from a fitted mixture."""


@dataclass(frozen=True)
class Method:
    """A sampler with its options, checked."""

    schedule: Schedule
    sampler: str = "collapsed"
    r_update: str = "metropolis"
    sweep: str = "improved"

    def __post_init__(self) -> None:
        choice(self.sampler, ("collapsed", "gibbs"), "sampler")
        for name, options in (("r_update", R_UPDATES), ("sweep", SWEEPS)):
            value = choice(getattr(self, name), options, name)
            if value != options[0] and self.sampler != "gibbs":
                raise InputError(
                    f"{name}={value!r} is an option of the paper's sampler. "
                    "Add sampler='gibbs' (--sampler gibbs), or drop it."
                )

    def for_data(self, data: Counts) -> "Method":
        """A copy with the random streams that belong to some data."""
        return replace(self, schedule=self.schedule.for_data(data))

    def shortened(self) -> "Method":
        """A short run of the default sampler, which is enough to see roughly where N lies."""
        return Method(replace(self.schedule, draws=1000, chains=2, thin=1))
