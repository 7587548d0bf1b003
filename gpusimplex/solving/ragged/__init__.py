"""LPs of different shapes in one call: they are read, padded to a few shapes, and cut back."""
