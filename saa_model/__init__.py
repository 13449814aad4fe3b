"""Statistical catch-at-age stock assessment."""

__version__ = "0.1.0"
