"""Priors, given to `fit` under the keys ``lam``, ``p``, ``r``, ``omega``, ``eps`` and ``N``."""

from bayes_oi.models.priors import Beta, Gamma, InverseGamma, Normal, Power, Rissanen

__all__ = ["Beta", "Gamma", "InverseGamma", "Normal", "Power", "Rissanen"]
