"""From an assessment to arrays and compiled functions."""
