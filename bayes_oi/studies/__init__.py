"""Many fits at once: the model average, grouped analyses and simulation studies."""
