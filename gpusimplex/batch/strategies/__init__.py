"""The ways to solve a group of LPs. `base` has their one shape."""
