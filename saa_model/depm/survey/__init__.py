"""A survey's folder: its settings and its tables."""
