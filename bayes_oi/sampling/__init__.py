"""The jitted samplers and the machinery that runs their chains."""
