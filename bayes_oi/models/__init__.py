"""Bases, mechanisms, priors and likelihoods. Each formula lives here once."""
