"""ASAP 3 input files."""
