"""Figures of a fishery's own records."""
