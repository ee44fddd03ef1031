"""The default sampler for the Katz family, whose proposal is the tabulated posterior."""
