"""To and from an `Assessment`. These translate, and compute nothing."""
