"""What ghosts, the identities that misidentified captures make, do to the units seen."""

from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats


def ghost_draws(draws: Mapping[str, Floats]) -> Floats:
    """A fit's number of ghosts and its error rate, as (draw, 2). Zero if it has no ghosts."""
    none = np.zeros(draws["N"].shape)
    rate = draws.get("eps", none).reshape(none.size, -1).mean(axis=1)  # It may be by year.
    return np.column_stack([draws.get("ghosts", none).ravel(), rate])


def seen_quantities(identities: int, sizes: Floats, ghosts: Floats | None) -> dict[str, Floats]:
    """The share of N that was seen; with `ghost_draws`, also what that rests on."""
    if ghosts is None:
        return {"percent_seen": 100 * identities / sizes}
    real = identities - ghosts[:, 0]
    return {
        "percent_seen": 100 * real / np.maximum(sizes, 1),
        "real_seen": real,
        "ghosts": ghosts[:, 0],
        "error_rate": ghosts[:, 1],
    }
