"""The cross-check of the back ends, and the benchmark."""
