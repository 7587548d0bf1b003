"""The simplex method by any pivot rule and start, on a full tableau, for teaching."""
