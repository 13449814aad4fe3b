"""Other forms in which people keep a table. Each is declared, and read as the plain form."""
