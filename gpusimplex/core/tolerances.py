"""Every tolerance, named once. The CUDA source receives these as constants."""

# The caller's `tolerance`. Zero is allowed too, and reads the input literally.

DEFAULT_TOLERANCE, LEAST_TOLERANCE, GREATEST_TOLERANCE = 1e-7, 1e-9, 1e-4
FLOAT32_TOLERANCE = 1e-6  # the default for data in float32, whose seventh digit is uncertain

# Reading the input, unless the tolerance is zero.

NO_BOUND = 1e20  # a bound this far out is none
NOISE = 1e-14  # an entry of A up to this may be rounding noise, such as cos(π/2)
OUT_OF_SCALE = 1e-7  # and is, if it is this small beside what its row's and column's units predict

# The check of an answer. These are relative to the summed magnitudes of the terms involved.

CHECK = 1e-7  # under a tolerance of zero: a row's violation, a reduced cost's wrong sign, the gap
CERTIFICATE = 1e-9  # what may pass for zero in a ray's or Farkas vector's product with A
ROUNDING = 1e-12  # what rounding alone can explain in a sum
RESOLUTION = 2.0**-50  # what rounding can hide in a sum
SAFETY = 100.0  # a certificate must win by this multiple of the residuals that it ignores
NOISE_FLOOR = 2.0**-45  # of a natural unit: all that is left under a test "without the floor"

# An optimum fails if its basis is all but singular, which makes its point this much larger than the
# bounds that fix it, and if the priced rows' terms also dwarf the objective's.

MOST_GROWTH = 1e7
MOST_PRICED_SIZE = 1e10  # or rounding could make much of the objective
MOST_WITH_A_TIE = 1e5  # or a reduced cost that passes for zero could be worth much of it

# The check's doubts about an optimum.

MOST_DISTANT_GAIN = 10.0  # in tolerances, of the objective
SLIGHT_OBJECTIVE = 1e-3  # of its natural unit: for that test, no objective counts as smaller
MOST_SENSITIVITY = 300.0  # in tolerances, of the objective and its unit
MOST_SWAY = 1e3  # likewise, of the objective alone, for an optimum that needs the floor
NOISE_MATTERS = 3e7  # beyond this sensitivity, NOISE_FLOOR shrinks in proportion
LEAST_EXTENT = 1e-12  # so it does for a point smaller than the typical bound, unless that is noise
MOST_CANCELLATION = 1e3  # the size of the prices' terms, over that of the costs which they explain
EXACT_WHOLE = 1e6  # a whole number below this has not been rounded
ELSEWHERE = 16.0  # in typical bounds: how far from its point the rows are first widened for

# Shares of the tolerance. The first exceeds the second, so that every LP has an answer.

ADJUSTABLE = 0.99  # by which a solver may move a row's bound, or a cost
DECISIVE = 0.98  # that a Farkas certificate or a ray must outweigh
WIDENING = 0.9  # by which the rows are widened, to see if an optimum rests on rounding
ADJUSTMENTS = 24  # the most times that a solver moves them

# The pivoting, on the scaled problem.

FEASIBILITY = 1e-10  # how far a basic variable may pass a bound, in typical bounds
OPTIMALITY = 1e-10  # the least reduced cost worth a pivot, in typical costs
PIVOT = 1e-9  # a smaller tableau entry counts as zero
FINEST, FINEST_PIVOT = 1e-14, 1e-13  # in place of those three, to settle a doubt
SMALL_PIVOT = 1e-4  # relative to its column: under a chosen rule it loses a tie, or is recomputed
FAR = 1e6  # a variable starts at zero, if it may, rather than at a bound this far away
REACH = 64.0  # it goes no further than this, in typical bounds, for a dual feasible start
PERTURBATION = 1e-6  # the size of the changes that break ties
GOLDEN = 0.6180339887498949  # its multiples, modulo 1, scatter them evenly

# A matrix is left unscaled if each row and column is empty or within these.

LEAST_NORM = 2.0**-3
GREATEST_ENTRY = 2.0**10  # root mean square
SCALING_PASSES = 8  # at most
SCALING_SETTLED = 0.5  # the passes end once no column's exponent would move by this much
NOISE_WEIGHT = 1e-30  # in the typical bound or cost, of one up to ROUNDING: it counts only if alone

# Pivoting in float32, on its own scaled problem, and the refinement of its basis in doubles.

FLOAT_SLACK = 2e-6  # like FEASIBILITY and OPTIMALITY
FLOAT_PIVOT = 2e-5  # like PIVOT
FLOAT_DRIFT = 1e-3  # in typical bounds: a violation that no pivot can mend is taken for rounding
REFINED = 1e-9  # refinement ends with a correction this small beside the solution
REFINEMENTS = 6  # at most
REFINED_NOISE = 1e-13  # beside the solution, a refined number this small is zero
STRICT_CHECK = 1e-10  # the tolerance that its point and prices must meet, whatever the caller's

# The factored tableau.

LU_THRESHOLD = 0.1  # the least pivot of a factorisation, relative to its column
SINGULAR_PIVOT = 1e-11  # a column with no larger entry left depends on the others
PIVOT_DRIFT = 1e-7  # by which a pivot's row and column may disagree on it, relatively
LEAST_WEIGHT = 1e-4  # of steepest edge, which rounding could otherwise make negative

# The driver, and the rounds of the factored tableau.

# Each round's tolerance on bounds and reduced costs, and its least pivot. Most solves take one
# round, or two if they were perturbed. The last are for LPs feasible only to within rounding.
ROUNDS = (
    *[(1e-9, PIVOT)] * 3,
    *[(1e-11, 1e-11)] * 2,
    *[(FINEST, FINEST_PIVOT)] * 2,
    *[(1e-7, PIVOT)] * 2,
)
DOUBTFUL_PIVOT = 1e-7  # relative to its column or row: avoided, or else confirmed by an LU
EVICTION_PIVOT = 1e-4  # an artificial variable stays basic rather than leave on a smaller one
NEGLIGIBLE = 1e-14  # dropped from a pivot's row and column, which keeps a sparse tableau sparse
DRIFT = 1e-9  # the relative residual at which the tableau is rebuilt
REPAIRABLE = 1e-3  # a violation up to this is cleaned up by dual pivots, not by a new phase 1
SINGULAR = 1e-14  # an LU pivot this small means a singular basis
DEPENDENT = 1e-9  # its repair drops the columns that are this near to the others' span
PASSED_OVER = 1e100  # the weight of a candidate whose pivot was doubtful
