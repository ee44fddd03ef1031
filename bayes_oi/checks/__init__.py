"""Reasons to trust or distrust an answer: convergence, fit, timing, influence and LOO."""
