"""Instance files: reading and writing."""
