"""Simulated populations with covariates."""

import numpy as np
import pandas as pd


def population(rng, size, model="oig"):
    """Everyone, with a count of zero for the unseen."""
    frame = pd.DataFrame({"sex": rng.choice(["f", "m"], size), "age": rng.integers(20, 60, size)})
    mean = np.exp(-0.2 + 0.5 * (frame["sex"] == "m") - 0.02 * (frame["age"] - 40)).to_numpy()
    counts = rng.poisson(
        mean
        * (
            rng.gamma(2, 0.5, size)
            if "nb" in model
            else rng.exponential(size=size)
            if "g" in model
            else 1
        )
    )
    special = rng.random(size) < 0.25 * model.startswith(("oi", "ztoi"))
    counts[special & ((counts > 1) | model.startswith("ztoi"))] = 1
    return frame.assign(count=counts)
