"""The Numba source. Only the compiling process imports it: see ../machine_code.py."""
