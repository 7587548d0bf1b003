"""The tuned CPU back end: Numba, with vector instructions."""
