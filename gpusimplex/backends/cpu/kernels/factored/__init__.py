"""The factored tableau: sparse LU factors of the basis, with updates."""
