"""What a reader calls the things that the settings name."""
