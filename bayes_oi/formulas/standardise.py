"""Centre and scale a design's columns, so that one prior suits them all."""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.design import INTERCEPT
from bayes_oi.errors import InputError


class Standardised(NamedTuple):
    """Columns on the priors' scale."""

    values: Floats
    names: list[str]
    to_original: Floats  # Of the coefficients, with a last column to add
    dropped: list[str]


def _first_spanned(columns: Floats) -> int | None:
    """The first column that those before it span."""
    size = columns.shape[1]
    triangle = np.linalg.qr(np.vstack([columns, np.zeros((size, size))]), mode="r")
    spanned = np.flatnonzero(abs(np.diag(triangle)) < 1e-7 * np.sqrt(len(columns)))
    return int(spanned[0]) if len(spanned) else None


def _refuse(columns: Floats, names: list[str], i: int) -> InputError:
    weights = np.linalg.lstsq(columns[:, :i], columns[:, i], rcond=None)[0]
    others = [
        name for name, w in zip(names, weights, strict=False) if abs(w) > 1e-6 and name != INTERCEPT
    ]
    fault = f"is collinear with {', '.join(map(repr, others))}" if others else "is constant"
    return InputError(
        f"The column {names[i]!r} {fault}, so its effect cannot be estimated. Drop it."
    )


def standardise(values: Floats, names: list[str], spare: list[bool], units: Floats) -> Standardised:
    """Centre, and scale by the gap of a two-valued column or else two standard deviations."""
    mean = np.average(values, 0, units)
    low = values.min(axis=0)
    high = values.max(axis=0)
    two_valued = ((values == low) | (values == high)).all(axis=0)
    scale = np.where(
        two_valued, high - low, 2 * np.sqrt(np.average((values - mean) ** 2, 0, units))
    )
    scale[scale <= 1e-12 * abs(mean)] = 1
    shift = np.append(0, mean[1:]) if names[0] == INTERCEPT else np.zeros(len(names))
    standard = (values - shift) / scale
    kept = list(range(len(names)))
    while (i := _first_spanned(standard[:, kept])) is not None:
        if not spare[kept[i]]:
            raise _refuse(standard[:, kept], [names[k] for k in kept], i)
        del kept[i]
    back = np.eye(len(kept), len(kept) + 1) / scale[kept, None]
    back[0, :-1] -= (shift / scale)[kept]
    dropped = [name for k, name in enumerate(names) if k not in kept]
    return Standardised(standard[:, kept], [names[k] for k in kept], back, dropped)
