"""Marginal likelihoods, from sampler output and by quadrature."""
