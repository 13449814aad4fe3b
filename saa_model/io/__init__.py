"""Released names of what lives in `files` and `formats`."""
