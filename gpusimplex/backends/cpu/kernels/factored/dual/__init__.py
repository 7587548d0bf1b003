"""Forms the duals of LPs with residuals, and turns their answers into checked ones of the LPs."""
