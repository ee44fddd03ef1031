"""A regression's N, split by the values of some columns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice
from bayes_oi.data.design import Design
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.results.digest import Digest
from bayes_oi.results.groups import WHOLE, Groups
from bayes_oi.results.plan import Run
from bayes_oi.sampling.chains import MAX_VALUES
from bayes_oi.sampling.subgroups import share_unseen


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
    by: list[str]
    seen: dict[Any, int]
    warnings: list[FitWarning]

    def groups(self, level: float, digest: Digest, inherited: Sequence[FitWarning]) -> Groups:
        """As a result. Only the warnings that the split itself adds are issued."""
        emit(self.warnings, depth=2)
        draws = {label: self.sizes[..., i] for i, label in enumerate(self.seen)}
        warnings = [*self.warnings, *inherited]
        return Groups(
            draws,
            self.seen,
            self.by,
            level,
            {WHOLE: digest},
            disjoint=True,
            warnings=warnings,
            heading=", ".join(self.by),
            ghosts=dict(zip(self.seen, np.median(self.ghosts, axis=(0, 1)).tolist(), strict=True)),
        )


def _outside_the_formula(design: Design, names: Sequence[str]) -> list[FitWarning]:
    used = design.columns
    if used is None:
        used = [name for name in names if name in design.formula + design.inflation]
    if not (outside := listing([name for name in names if name not in used])):
        return []
    message = (
        f"The formula lacks {outside}, "
        "so these sizes assume that it has no effect on the chance of being seen. "
        "If it has, they can be wrong many times over. Add it to the formula."
    )
    return [FitWarning("outside-formula", message)]


def split_rows(design: Design, by: object, draws: int = 1) -> Split:
    """Find each row's subgroup, unless so many draws of each would not fit."""
    given = list(by) if isinstance(by, list | tuple) and by else [by]
    names = [choice(name, design.factors, "grouping column") for name in given]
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


def subgroup_sizes(regression: Regression, run: Run, unseen: Floats, by: object) -> SubgroupSizes:
    """Share each draw of the unseen among subgroups, and add the seen."""
    split = split_rows(regression.design, by, unseen.size)
    odds = odds_function(regression)
    theta = run.coordinates["theta"]
    totals = run.stats.get("intensity")
    sizes = share_unseen(
        regression.design, odds, split.row_group, theta, unseen, run.method.schedule, totals
    )
    sizes += list(split.seen.values())
    return SubgroupSizes(
        sizes, np.broadcast_to(0.0, sizes.shape), split.by, split.seen, split.warnings
    )
