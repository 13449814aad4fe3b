"""Growth, weight, spawning, natural mortality and movement."""
