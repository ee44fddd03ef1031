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


def districts(rng, levels, spread, units_a_level=None):
    """Everyone in districts of unequal size, whose log rates differ with this spread."""
    size = max(5000, 20 * levels) if units_a_level is None else units_a_level * levels
    shares = rng.lognormal(0, 0.8, levels)
    district = rng.choice(levels, size, p=shares / shares.sum())
    male = rng.random(size) < 0.5
    mean = np.exp(-0.3 + 0.4 * male + rng.normal(0, spread, levels)[district])
    counts = rng.poisson(mean * rng.exponential(size=size))
    counts[(rng.random(size) < 0.2) & (counts > 1)] = 1
    labels = np.array([f"d{number:04}" for number in range(levels)])
    return pd.DataFrame(
        {"count": counts, "sex": np.where(male, "m", "f"), "district": labels[district]}
    )


def register(rows):
    """The units seen, with continuous covariates that make every row distinct."""
    rng = np.random.default_rng(0)
    frame = population(rng, 3 * rows).assign(a=rng.normal(size=3 * rows), b=rng.random(3 * rows))
    mean = np.exp(
        0.3 * frame["a"]
        - 0.5 * frame["b"]
        + 0.4 * (frame["sex"] == "m")
        - 0.01 * (frame["age"] - 40)
    )
    counts = rng.poisson(mean * rng.exponential(size=len(frame)))
    counts[(rng.random(len(frame)) < 0.2) & (counts > 1)] = 1
    return frame.assign(count=counts).query("count > 0")[:rows]
