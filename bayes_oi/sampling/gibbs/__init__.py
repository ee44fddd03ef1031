"""The Gibbs sampler with latent variables, which its mathematics ties to the Katz family."""
