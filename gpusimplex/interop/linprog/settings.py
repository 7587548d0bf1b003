"""Reads `linprog`'s `method`, `callback` and `options`."""

import numbers
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeWarning

from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE, GREATEST_TOLERANCE, LEAST_TOLERANCE
from gpusimplex.errors import Error
from gpusimplex.interop.linprog.arguments import WrongTypeError, invalid

_METHODS = ("highs", "highs-ds", "highs-ipm", "simplex", "revised simplex", "interior-point")
_LIMITS = {
    "maxiter": "iteration_limit",
    "time_limit": "time_limit",
    "mip_max_nodes": "node_limit",
    "mip_rel_gap": "gap",
}
_TOLERANCES = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
# These tune one of SciPy's own methods.
_IGNORED = {
    *("presolve", "ipm_optimality_tolerance", "simplex_dual_edge_weight_strategy"),
    *("tol", "autoscale", "rr", "rr_method", "bland", "maxupdate", "mast", "pivot"),
    *("alpha0", "beta", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip", "permc_spec"),
}


class NoCallbackError(Error, NotImplementedError):
    """As for SciPy's default method."""


class LinprogOptions(NamedTuple):
    """The first five are `solve`'s arguments."""

    iteration_limit: float | None = None
    time_limit: float | None = None
    node_limit: float | None = None
    gap: float | None = None
    tolerance: float = DEFAULT_TOLERANCE
    shown: bool = False


def settle(given: dict[str, Any]) -> LinprogOptions:
    """Like SciPy, this drops `integrality` from the arguments unless the method is "highs"."""
    method = given["method"].lower() if isinstance(given["method"], str) else None
    if method not in _METHODS:
        raise invalid(f"Unknown solver {given['method']!r:.40}: name one of {', '.join(_METHODS)}")
    if given["callback"] is not None:
        raise NoCallbackError("linprog makes no calls to a callback: leave it out")
    if given["x0"] is not None and method != "revised simplex":
        _warn("x0 is not used: no starting point is needed")
    if method != "highs" and np.any(given["integrality"]):
        _warn("only method='highs' keeps integer variables, so integrality is ignored")
        given["integrality"] = None
    options = {} if given["options"] is None else given["options"]
    if not isinstance(options, Mapping):
        raise invalid("options must be a dictionary, such as {'time_limit': 5}", WrongTypeError)
    if unknown := [
        key for key in options if key not in (*_LIMITS, *_TOLERANCES, *_IGNORED, "disp")
    ]:
        _warn(f"Unrecognized options are ignored: {unknown}")
    limits = {name: _limit(key, options[key]) for key, name in _LIMITS.items() if key in options}
    tolerance = _tolerance(given["tolerance"], options)
    return LinprogOptions(**limits, tolerance=tolerance, shown=bool(options.get("disp")))


def _tolerance(own: float | None, options: Mapping[str, Any]) -> float:
    """Our keyword, or else the least of SciPy's that are given, brought into our range."""
    asked = [_limit(key, options[key]) for key in _TOLERANCES if key in options]
    least = min((value for value in asked if value is not None), default=None)
    if own is not None or least is None:
        return checked_tolerance(own)
    return min(max(least, LEAST_TOLERANCE), GREATEST_TOLERANCE)


def _limit(key: str, value: Any) -> float | None:
    if value is None or (isinstance(value, int | float) and value >= 2**63):
        return None
    counted = key in ("maxiter", "mip_max_nodes")
    if not isinstance(value, numbers.Real) or (counted and value % 1):
        kind = "whole number" if counted else "number"
        raise invalid(f"the option {key} is {value!r:.40}: give a {kind}", WrongTypeError)
    if not float(value) >= 0:
        _warn(f"the option {key} is {value}, which is no limit, so it is ignored")
        return None
    return float(value)


def _warn(message: str) -> None:
    """The warning names the caller's line, which is the first outside this folder."""
    level, frame = 1, sys._getframe()
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, OptimizeWarning, stacklevel=level + 1)  # past `within_memory`
