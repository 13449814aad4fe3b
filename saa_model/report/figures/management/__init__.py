"""Figures of reference points, forecasts, advice and strategies."""
