"""Users' own parts: their settings, which never hold code, and their functions."""
