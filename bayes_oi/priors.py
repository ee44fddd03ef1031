"""Priors, given to `fit` and `estimate` under the name of a parameter, or ``N``."""

from bayes_oi.models.priors import Beta, Gamma, InverseGamma, LogNormal, Normal, Power, Rissanen

__all__ = ["Beta", "Gamma", "InverseGamma", "LogNormal", "Normal", "Power", "Rissanen"]
