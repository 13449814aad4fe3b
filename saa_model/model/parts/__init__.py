"""Users' own functions inside the model."""
