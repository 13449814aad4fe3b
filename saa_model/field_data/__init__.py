"""What samples from the field share: reading and checking their tables, and the bootstrap."""
