"""The one presolve, for batches of LPs and for integer models. Its rules are compiled, and live in
backends/cpu/kernels/presolve.

This package cannot be called `presolve`, because that is the name of a public function.
"""
