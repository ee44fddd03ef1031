"""Results as ArviZ data and as saved files, and the way back."""
