"""The host side of the simplex method, common to every back end."""
