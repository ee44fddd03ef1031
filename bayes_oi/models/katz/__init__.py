"""The fast path for the Poisson, geometric and negative binomial bases: the Katz family."""
