"""Simulated surveys, to compare designs and estimators."""
