"""Where stations lie, and the spawning area."""
