"""Figures of egg surveys."""
