"""Likelihoods and priors with covariates."""
