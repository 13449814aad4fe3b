"""Data weights, iterated to their fixed point."""
