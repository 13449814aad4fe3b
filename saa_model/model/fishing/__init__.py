"""The catch equation, and the F that takes a catch."""
