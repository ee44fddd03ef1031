"""A regression's N, split by the values of some columns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice
from bayes_oi.data.design import Design
from bayes_oi.errors import FitWarning, InputError, Unsettled
from bayes_oi.sampling.chains import MAX_VALUES


class Split(NamedTuple):
    """The rows of a design, put into subgroups."""

    by: list[str]
    seen: dict[Any, int]  # By label
    row_group: Ints
    warnings: list[FitWarning]


class SubgroupSizes(NamedTuple):
    """Draws (chain, draw, subgroup)."""

    sizes: Floats
    ghosts: Floats
    split: Split


def _outside_the_formula(design: Design, names: Sequence[str]) -> list[FitWarning]:
    if not (outside := listing([name for name in names if name not in design.keys])):
        return []
    message = (
        f"The formula lacks {outside}, "
        "so its subgroups would be taken to have the same chance of being seen. If they do not, "
        "their sizes can be wrong many times over. Add it to the formula, and estimate again."
    )
    return [Unsettled("outside-formula", message)]


def columns_of(by: object) -> list[str]:
    """One name or several, as a list."""
    given: list[Any] = list(by) if isinstance(by, list | tuple) else [by]
    if not all(isinstance(name, str) for name in given) or len(set(given)) < len(given):
        raise InputError(f"by must name a column, or list several, each once; not {by!r}.")
    return given


def split_rows(design: Design, by: object, draws: int = 1) -> Split:
    """Find each row's subgroup, unless so many draws of each would not fit."""
    given = columns_of(by)
    if unknown := [name for name in given if name not in design.factors]:
        raise InputError(
            f"The formula lacks {unknown[0]!r}, or it has too many values to define subgroups. "
            f"This result has: {', '.join(design.keys) or 'none'}. Add it to the formula, and "
            "estimate again."
        )
    names = given or [choice("", design.factors, "grouping column")]
    factors = [design.factors[name] for name in names]
    keys, group = np.unique(
        np.column_stack([f.codes for f in factors]), axis=0, return_inverse=True
    )
    labels = [tuple(f.levels[code] for f, code in zip(factors, key, strict=True)) for key in keys]
    seen = np.bincount(group.ravel(), design.row_units).astype(np.int64).tolist()
    by_label = {
        label if len(label) > 1 else label[0]: n for label, n in zip(labels, seen, strict=True)
    }
    if len(by_label) * draws > MAX_VALUES:
        raise InputError(
            f"Draws for {len(by_label):,} subgroups would pass the memory limit. "
            "Use fewer columns, or fewer draws."
        )
    return Split(names, by_label, group.ravel(), _outside_the_formula(design, names))
