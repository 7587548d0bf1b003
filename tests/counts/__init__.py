"""What the kernels and the host ask of the simulated GPU. Tests hold these counts to bounds."""
