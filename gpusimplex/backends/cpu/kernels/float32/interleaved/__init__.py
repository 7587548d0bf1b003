"""Eight tiny LPs at a time, one to a lane."""
