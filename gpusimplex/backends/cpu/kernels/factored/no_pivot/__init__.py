"""Members for which a start's basis is optimal as it stands: eight to a vector, or singly."""
