"""What egg surveys and life history share: checks of their tables, and the bootstrap."""
