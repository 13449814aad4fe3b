"""From an assessment to estimates: the compiled model, the optimiser and the sampler."""
