"""Routes to the right answer that share no formula with the package."""
