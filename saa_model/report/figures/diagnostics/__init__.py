"""Figures of the diagnostics and of reweighting."""
