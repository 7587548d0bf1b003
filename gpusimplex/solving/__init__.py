"""The public solve calls: they check their arguments, and hand the work to the planner."""
