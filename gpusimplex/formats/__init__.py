"""Files that problems and results are read from and written to."""
