"""Model files and solution files."""
