"""Takes members through the log of a presolve, eight to a vector: forwards to the reduced model's
bounds and costs, and backwards to checked answers of their own."""
