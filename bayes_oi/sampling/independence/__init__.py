"""Independence Metropolis for any model, with a mixture of multivariate t laws as its proposal."""
