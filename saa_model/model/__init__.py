"""The model's equations in pure JAX. Nothing here knows of files, tables or names of fleets' data.

Axes always come in this order: year, season, fleet, sex (female first), age (0 to the plus group).
Numbers are thousands of fish, weights kg, biomass tonnes, lengths cm and rates per year.
"""
