"""Data with a model and priors: one small class for each kind of data."""
