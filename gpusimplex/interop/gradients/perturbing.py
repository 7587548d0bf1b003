"""The mean answer under Gaussian noise in the costs, which is smooth where x itself is flat.

With Z standard normal and x taken at the costs c + sigma·Z, the derivative of E[x] in c is
E[x Zᵀ] / sigma. It is estimated by the samples' covariance of x and Z, which varies far less than
their mean of x Zᵀ.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

from gpusimplex.core.arrays import Array
from gpusimplex.errors import InputError
from gpusimplex.interop.gradients.arguments import Answers, LPs, members


class Means(NamedTuple):
    """The means of `objective` and `x` over each member's samples. `status` is OPTIMAL if every
    sample is. Otherwise it is the status of a sample that is not, and the means are NaN.

    >>> import torch
    >>> from gpusimplex.interop.torch import solve_perturbed
    >>> means = solve_perturbed(torch.tensor([3.0, 2.0]), [[1, 1]], [4], sigma=0.01)
    >>> means.x, means.status.tolist()
    (tensor([[4., 0.]]), [0])
    """

    objective: Array
    x: Array
    status: Array


def noise_shape(lps: LPs, sigma: float, samples: int) -> tuple[int, int, int]:
    """(members, samples, columns). Under `jit`, sigma may be a tracer, which has no value yet."""
    if getattr(sigma, "ndim", 0) or (isinstance(sigma, int | float) and not 0 < sigma < math.inf):
        raise InputError(f"sigma is {sigma!r:.40}: give one positive number, on the scale of c")
    if not isinstance(samples, numbers.Integral) or samples < 2:
        raise InputError(f"samples is {samples!r:.40}: give a whole number from 2")
    return members(lps)[0], samples, lps.c.shape[-1]


def sampled(xp: Any, lps: LPs, costs: Array) -> LPs:
    """The samples' LPs, given their costs, which have a run of rows for each member."""

    def repeated(array: Array) -> Array:
        count, *own = array.shape
        runs = xp.broadcast_to(array[:, None], (count, len(costs) // max(count, 1), *own))
        return runs.reshape(len(costs), *own)

    return LPs(
        costs, *(each if each is None or len(each) == 1 else repeated(each) for each in lps[1:])
    )


def means(
    xp: Any,
    lps: LPs,
    noise: Array,
    sigma: float,
    solve: Callable[[LPs], Answers],
    frozen: Callable[[Array], Array],
) -> Means:
    """`frozen` gives an array's value with no gradient."""
    count, samples, n = noise.shape
    costs = frozen(lps.c[:, None] + sigma * noise).reshape(count * samples, n)
    answers = solve(sampled(xp, lps, costs))
    status = xp.amax(answers.status.reshape(count, samples), 1)
    solved = (status == 0)[:, None]
    objective = xp.where(solved, answers.objective.reshape(count, samples), 0).mean(1)
    xs = xp.where(solved[:, None], answers.x.reshape(count, samples, n), 0)
    x = xs.mean(1)

    # This is zero, but has c's gradient. The terms with it change no value, and add derivatives.
    step = xp.where(solved, lps.c - frozen(lps.c), 0)
    scores = (noise * step[:, None]).sum(-1) / (sigma * (samples - 1))
    objective = objective + (frozen(x) * step).sum(-1)
    x = x + (frozen(xs - x[:, None]) * scores[:, :, None]).sum(1)
    return Means(xp.where(solved[:, 0], objective, math.nan), xp.where(solved, x, math.nan), status)
