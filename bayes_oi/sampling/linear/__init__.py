"""Samplers for any `LinearPosterior`: hurdles, a formula for the shape, and whole registers."""
