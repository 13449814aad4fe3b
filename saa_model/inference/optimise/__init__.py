"""The best estimates, with standard errors."""
