"""The rules of presolve. Each looks at one row or column of a `Draft`, and logs what it does."""
