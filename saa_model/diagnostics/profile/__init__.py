"""Likelihood profiles."""
