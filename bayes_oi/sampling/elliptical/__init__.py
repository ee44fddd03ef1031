"""The regression sampler for the Katz family without pooling."""
