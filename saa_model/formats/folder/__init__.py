"""The project's own format: `assessment.toml` beside its tables."""
