"""Coverage, calibration and published figures, at more length than the tests can afford."""
