"""Models of histories with covariates, and for several years at once."""
