"""One large tableau, pivoted for the driver with its updates delayed."""
