"""The regression sampler for any base, and for thousands of pooled levels."""
