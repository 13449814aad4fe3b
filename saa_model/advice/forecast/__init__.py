"""Forecasts under catch options, and their decision tables."""
