"""Readers of Stock Synthesis files. They keep its codes and say where each value stood."""
