"""Measurements of speed and of correctness, too long or too noisy for the tests."""
