"""The smallest box around a polytope."""

import numpy as np

import gpusimplex as gs

# The points within a taxicab distance of 2 from (1, 0, -3): one row for each pattern of signs.
signs = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T
polytope = gs.Problem(np.zeros(3), signs, 2 + signs @ [1, 0, -3], lower=-np.inf)

for axis, (least, greatest) in zip("xyz", gs.variable_ranges(polytope), strict=True):
    print(f"{least:g} <= {axis} <= {greatest:g}")
