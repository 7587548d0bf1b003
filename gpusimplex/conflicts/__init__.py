"""Why an LP is infeasible: irreducible sets of rows and bounds. See docs/infeasible.md."""
