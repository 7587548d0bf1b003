"""Finds the graph of an A. It is compiled apart, so that a near miss waits for little."""
