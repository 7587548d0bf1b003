"""Presolve. `rules/` reduces a model once and logs its steps, and `replay/` takes each member of a
batch forwards and backwards through that log."""
