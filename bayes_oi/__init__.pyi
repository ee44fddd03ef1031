from . import classical, plots, priors
from ._utils.version import __version__
from .checks.timing import check_timing
from .data.captures import Captures
from .data.counts import Counts
from .data.datasets import list_datasets, load_dataset
from .errors import FitWarning, InputError
from .inference.compare import compare
from .inference.estimate import estimate
from .inference.fit import fit, fit_regression
from .inference.groups import compare_groups, estimate_groups
from .inference.read import read_captures, read_counts, read_data, read_groups, read_units
from .inference.sensitivity import sensitivity
from .models.bases.base import Base, Parameter
from .models.mechanisms.mechanism import Mechanism
from .models.own import model
from .publication.publish import publish
from .report.methods import methods_text
from .report.sections import write_report
from .results.comparison import Comparison
from .results.fit import Fit
from .results.groups import Groups
from .results.load import load
from .studies.scenarios import study
from .studies.simulation import simulate

__all__ = [
    "Base",
    "Captures",
    "Comparison",
    "Counts",
    "Fit",
    "FitWarning",
    "Groups",
    "InputError",
    "Mechanism",
    "Parameter",
    "__version__",
    "check_timing",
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
    "model",
    "plots",
    "priors",
    "publish",
    "read_captures",
    "read_counts",
    "read_data",
    "read_groups",
    "read_units",
    "sensitivity",
    "simulate",
    "study",
    "write_report",
]
