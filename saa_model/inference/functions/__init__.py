"""The model as pure JAX functions, for users' own inference."""
