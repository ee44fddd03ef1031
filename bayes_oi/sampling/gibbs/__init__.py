"""The Gibbs sampler of Tuoto, Di Cecco and Tancredi (2022). Start at `sweep`.

Section and equation numbers are the paper's. Its mathematics ties it to the Katz family.
"""
