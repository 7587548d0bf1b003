"""Small dense LPs are pivoted in float32, then refined and checked in doubles."""
