"""Batches of LPs and their answers on disk. `source` and `sink` have the two protocols."""
