"""Adult samples, and the parameters that they give."""
