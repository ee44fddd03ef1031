"""Bayesian estimates of a hidden population's size from one-inflated capture counts.

Examples
--------
>>> import bayes_oi as boi
>>> result = boi.estimate(boi.load_dataset("bears_2016"), seed=1)
>>> result.average().shape
(20000,)
"""

import lazy_loader

from bayes_oi import errors as errors

# The names in __init__.pyi load on first use, so `bayes-oi --help` imports no numerical library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
