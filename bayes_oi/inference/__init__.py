"""Fitting, comparing, checking, exporting and saving."""
