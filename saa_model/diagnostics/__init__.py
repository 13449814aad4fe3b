"""Checks of a fit: profiles, sensitivities, retrospectives, residuals and simulation tests."""
