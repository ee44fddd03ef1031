"""Bayesian estimates of a hidden population's size from one-inflated capture counts.

Examples
--------
>>> import bayes_oi as boi
>>> result = boi.compare(boi.load_dataset("rotterdam"), seed=1)
>>> result.table["probability"].idxmax()
'geo'
"""

import importlib
from typing import TYPE_CHECKING

from bayes_oi._version import __version__
from bayes_oi.errors import FitWarning, InputError

if TYPE_CHECKING:
    from bayes_oi import classical, plots, priors
    from bayes_oi._load import load
    from bayes_oi.data.counts import Counts
    from bayes_oi.data.datasets import list_datasets, load_dataset
    from bayes_oi.data.reading import read_counts, read_groups
    from bayes_oi.inference.comparing import compare
    from bayes_oi.inference.comparison import Comparison
    from bayes_oi.inference.fitting import fit
    from bayes_oi.inference.result import Fit
    from bayes_oi.inference.robustness import sensitivity
    from bayes_oi.models.simulation import simulate
    from bayes_oi.regression.fitting import fit_regression
    from bayes_oi.studies.groups import compare_groups
    from bayes_oi.studies.scenarios import study

__all__ = [
    "Comparison",
    "Counts",
    "Fit",
    "FitWarning",
    "InputError",
    "__version__",
    "classical",
    "compare",
    "compare_groups",
    "fit",
    "fit_regression",
    "list_datasets",
    "load",
    "load_dataset",
    "plots",
    "priors",
    "read_counts",
    "read_groups",
    "sensitivity",
    "simulate",
    "study",
]

# Names load on first use, so that `bayes-oi --help` imports no numerical library.
_HOMES = {
    "Comparison": "inference.comparison",
    "Counts": "data.counts",
    "Fit": "inference.result",
    "compare": "inference.comparing",
    "compare_groups": "studies.groups",
    "fit": "inference.fitting",
    "fit_regression": "regression.fitting",
    "list_datasets": "data.datasets",
    "load": "_load",
    "load_dataset": "data.datasets",
    "read_counts": "data.reading",
    "read_groups": "data.reading",
    "sensitivity": "inference.robustness",
    "simulate": "models.simulation",
    "study": "studies.scenarios",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name in __all__:
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
