"""The sections of `assessment.toml`."""
