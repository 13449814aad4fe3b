"""The model's equations in pure JAX. Nothing here knows of files, pandas or SS3's formats.

Axes always come in this order: year, season, fleet, sex (female first), age (0 to the plus group).
Numbers are thousands of fish, weights kg, biomass tonnes, lengths cm and rates per year.
"""
