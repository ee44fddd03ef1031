"""Many fits at once, through joblib: simulation studies and grouped analyses."""
