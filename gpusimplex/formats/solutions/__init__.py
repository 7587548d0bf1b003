"""Solution files: the values of one model's variables."""
