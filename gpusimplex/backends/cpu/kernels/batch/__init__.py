"""A whole small LP is solved by one thread, in its cache."""
