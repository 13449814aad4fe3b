"""Growth, weight, maturity and ageing, fitted to measured fish."""
