"""Tables of scenarios: data frames, and sheets as people save them."""
