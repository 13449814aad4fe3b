"""Figures of a stock's data, its fit and its posterior."""
