"""The random families of LPs, and the two ways to draw them."""
