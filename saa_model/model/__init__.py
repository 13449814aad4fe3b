"""The model's equations in pure JAX. Nothing here knows of files, pandas or SS3's formats.

Axes come in this order: year, season, area or fleet, group, age (0 to the plus group), length bin.
A group is fish that share a biology; females come first. Annotations name an array's axes, and an
axis on which it does not depend may have length 1.

Numbers are thousands of fish, weights kg, biomass tonnes, lengths cm and rates per year.
"""
