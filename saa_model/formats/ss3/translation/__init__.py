"""From the contents of Stock Synthesis files to native settings and tables."""
