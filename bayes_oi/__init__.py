"""Bayesian estimates of a hidden population's size from one-inflated capture counts.

Examples
--------
>>> import bayes_oi as boi
>>> result = boi.estimate(boi.load_dataset("bears_2016"), seed=1)
>>> result.average().shape
(20000,)
"""

import importlib
from typing import TYPE_CHECKING

from bayes_oi._utils.version import __version__
from bayes_oi.errors import FitWarning, InputError

if TYPE_CHECKING:
    from bayes_oi import classical, plots, priors
    from bayes_oi.data.counts import Counts
    from bayes_oi.data.datasets import list_datasets, load_dataset
    from bayes_oi.inference.compare import compare
    from bayes_oi.inference.estimate import estimate
    from bayes_oi.inference.fit import fit
    from bayes_oi.inference.groups import compare_groups, estimate_groups
    from bayes_oi.inference.read import read_counts, read_groups, read_units
    from bayes_oi.inference.regression import fit_regression
    from bayes_oi.inference.sensitivity import sensitivity
    from bayes_oi.models.simulation import simulate
    from bayes_oi.report.methods import methods_text
    from bayes_oi.report.page import write_report
    from bayes_oi.results.comparison import Comparison
    from bayes_oi.results.fit import Fit
    from bayes_oi.results.groups import Groups
    from bayes_oi.storage.load import load
    from bayes_oi.studies.scenarios import study

__all__ = [
    "Comparison",
    "Counts",
    "Fit",
    "FitWarning",
    "Groups",
    "InputError",
    "__version__",
    "classical",
    "compare",
    "compare_groups",
    "estimate",
    "estimate_groups",
    "fit",
    "fit_regression",
    "list_datasets",
    "load",
    "load_dataset",
    "methods_text",
    "plots",
    "priors",
    "read_counts",
    "read_groups",
    "read_units",
    "sensitivity",
    "simulate",
    "study",
    "write_report",
]

# Names load on first use, so that `bayes-oi --help` imports no numerical library.
_HOMES = {
    "Comparison": "results.comparison",
    "Counts": "data.counts",
    "Fit": "results.fit",
    "Groups": "results.groups",
    "compare": "inference.compare",
    "compare_groups": "inference.groups",
    "estimate": "inference.estimate",
    "estimate_groups": "inference.groups",
    "fit": "inference.fit",
    "fit_regression": "inference.regression",
    "list_datasets": "data.datasets",
    "load": "storage.load",
    "load_dataset": "data.datasets",
    "methods_text": "report.methods",
    "read_counts": "inference.read",
    "read_groups": "inference.read",
    "read_units": "inference.read",
    "sensitivity": "inference.sensitivity",
    "simulate": "models.simulation",
    "study": "studies.scenarios",
    "write_report": "report.page",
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
