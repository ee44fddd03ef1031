"""Dates and lists, in one year or several: their design, models, problems and own checks."""
