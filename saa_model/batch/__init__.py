"""Many independent tasks: workers, checkpoints and progress."""
