"""The one presolve, for batches of LPs and for integer models. Its rules are compiled, and live in
backends/cpu/kernels/presolve."""
