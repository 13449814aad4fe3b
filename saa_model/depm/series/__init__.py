"""Several years' surveys in one run."""
