"""One LP at a time, with its tableau stored in lines along its longer side."""
