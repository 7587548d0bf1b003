"""The public solve calls: they pick a back end, split the work and retry failures."""
