"""The default sampler for any base, whose proposal is found by tempering."""
