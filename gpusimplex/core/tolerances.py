"""Every tolerance, named once. The CUDA source receives these as constants."""

# The check of an answer against the untouched input. Each is relative to the sum of the
# magnitudes of the terms involved, so no change of units can hide an error.

CHECK = 1e-7  # a row's violation, a reduced cost's wrong sign, the duality gap
CERTIFICATE = 1e-9  # what may pass for zero in a ray's or Farkas vector's product with A
ROUNDING = 1e-12  # what rounding alone can explain in a sum
SAFETY = 100.0  # a certificate must win by this multiple of the residuals that it ignores

# The pivoting, on the scaled problem.

FEASIBILITY = 1e-10  # how far a basic variable may pass a bound, in typical bounds
OPTIMALITY = 1e-10  # the least reduced cost worth a pivot, in typical costs
PIVOT = 1e-9  # a smaller tableau entry counts as zero
FAR = 1e6  # a variable starts at zero, if it may, rather than at a bound this far away

# A matrix whose rows and columns all have a 2-norm in this range is left unscaled.

LEAST_NORM = 2.0**-3
GREATEST_NORM = 2.0**11
SCALING_PASSES = 4
