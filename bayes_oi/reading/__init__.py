"""Files and data frames to units: one route for counts, groups and covariates."""
