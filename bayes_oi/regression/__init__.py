"""One-inflated regression: covariates for the capture rate and for the inflation."""
