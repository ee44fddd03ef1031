"""How much N owes to the priors and to the mechanism."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from bayes_oi._validate import probability
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.inference.comparison import codes
from bayes_oi.inference.fitting import Method, prepare, run
from bayes_oi.inference.summary import CENTRE, centre
from bayes_oi.models.catalogue import MECHANISM_NAMES, Model, find_model, own_priors
from bayes_oi.models.priors import Gamma, InverseGamma, Power, Prior, Rissanen
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import check_schedule

if TYPE_CHECKING:
    import pandas as pd

R_PRIORS = (
    Gamma(0.1, 0.1),
    Gamma(1, 1),
    InverseGamma(0.1, 0.1),
    InverseGamma(0.5, 0.5),
    InverseGamma(1, 1),
    InverseGamma(1, 2),
)
"""Those of Tuoto et al. (2022), Table 3."""
SIZE_PRIORS = (Power(0), Power(-1), Power(-2), Rissanen())


def _variations(
    model: Model, priors: dict[str, Prior]
) -> Iterator[tuple[str, str, Model, dict[str, Prior]]]:
    yield "baseline", "as given", model, priors
    for key, options in (("r", R_PRIORS * model.has_r), ("N", SIZE_PRIORS)):
        for prior in options:
            yield key, repr(prior), model, {**priors, key: prior}
    for mechanism, name in enumerate(MECHANISM_NAMES):
        other = Model(model.base, mechanism)
        yield "mechanism", name, other, own_priors(other, priors)


def sensitivity(
    data: Counts,
    model: str,
    *,
    priors: Mapping[str, Prior] | None = None,
    draws: int = 5000,
    seed: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Refit under other priors for r and for N, and under each mechanism, one change at a time.

    Parameters
    ----------
    data : Counts
    model : str
    priors : dict, optional
        The baseline from which each row departs.
    draws, seed
        As in `fit`.
    level : float
        The probability in each interval.

    Returns
    -------
    pandas.DataFrame
        What ``varied``, its ``setting``, the ``model``; N's ``median``, ``lower`` and ``upper``;
        ``log_evidence``, ``se``, ``warnings``; and a ``note`` where a row cannot be fitted.
        Evidences under different priors for N are not comparable.

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> table = sensitivity(load_dataset("dice_snakes"), "oig", seed=1)
    >>> table.query("varied == 'mechanism'")["model"].tolist()
    ['geo', 'oig', 'ztoi-geo', 'ghost-geo']
    """
    import pandas as pd

    chosen, level = find_model(model), probability(level)
    method = Method(check_schedule(draws, 4, 1000, 1, seed, trace.WIDTH))
    rows = []
    for varied, setting, other, changed in _variations(
        chosen, prepare(data, chosen, priors, method)
    ):
        try:
            fit = run(data, other, changed, method)
        except InputError as error:
            rows.append([varied, setting, other.name, *[math.nan] * 5, "", str(error)])
        else:
            evidence = fit.log_evidence()
            rows.append(
                [
                    varied,
                    setting,
                    other.name,
                    *centre(fit.draws["N"], level),
                    evidence.value,
                    evidence.se,
                    codes(fit.warnings),
                    "",
                ]
            )
    return pd.DataFrame(
        rows,
        columns=["varied", "setting", "model", *CENTRE, "log_evidence", "se", "warnings", "note"],
    )
