"""Reference points, harvest rules, forecasts and strategy evaluation."""
