"""Frequency tables, the bundled ones, dated captures, and the numbers of a regression."""
