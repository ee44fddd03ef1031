"""Frequency tables, the bundled ones, and the numbers of a regression."""
