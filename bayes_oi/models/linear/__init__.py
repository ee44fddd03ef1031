"""Any observation model whose parameters follow formulas: the likelihood, and the posterior."""
