"""Benchmarks, and the catch limits that a rule on F gives year by year."""
