"""Generalised additive models of egg density on age and the environment."""
