"""The primal network simplex, for an A that is the incidence matrix of a graph."""
