"""Strategies that turn their members into other LPs, and solve those by a plan of their own."""
