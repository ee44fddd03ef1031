"""From formulas and a data frame to a checked, standardised design."""
