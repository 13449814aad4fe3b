"""Turning an assessment into the structure and arrays that the model takes."""
