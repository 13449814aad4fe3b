"""Spawning biomass, from all the parameters of a survey."""
