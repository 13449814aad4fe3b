"""When eggs are spawned and how fast they develop, from the tows themselves."""
