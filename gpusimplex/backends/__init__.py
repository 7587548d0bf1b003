"""The three back ends: `reference` (NumPy), `cpu` (Numba) and `cuda` (CuPy)."""
