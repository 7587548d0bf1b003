"""The smallest box around a polytope: one LP for each face of the box."""

import numpy as np

import gpusimplex as gs

# The points within a taxicab distance of 2 from (1, 0, -3): one row for each pattern of signs.
centre = np.array([1, 0, -3])
signs = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T
directions = np.vstack([-np.eye(3), np.eye(3)])

reach = gs.solve_batch(directions, signs, 2 + signs @ centre, lower=-np.inf).objective
for axis, least, greatest in zip("xyz", -reach[:3], reach[3:], strict=True):
    print(f"{least:g} <= {axis} <= {greatest:g}")
