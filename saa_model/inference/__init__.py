"""From a compiled model to estimates."""
