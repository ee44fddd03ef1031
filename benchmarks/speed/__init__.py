"""Times and memory, as ratios in one run."""
