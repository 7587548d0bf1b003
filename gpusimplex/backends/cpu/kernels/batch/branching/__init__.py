"""Branch and bound on the explicit tableau, for one small integer model after another."""
