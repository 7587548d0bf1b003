"""Which code serves a call of `solve`, and which of its arguments that code can honour."""

from typing import Literal, get_args

from gpusimplex.backends.selection import Backend, require_known
from gpusimplex.errors import InputError

Method = Literal["simplex", "ellipsoid"]
Route = Literal["engine", "exact", "exact tableau", "textbook", "integer", "ellipsoid"]

EXACT_RULES = ("bland", "steepest-edge", "exact-steepest-edge")

_METHODS = get_args(Method)
_ELLIPSOID = ("cut", "radius", "row_choice", "strategy", "callback")
# For each route, the arguments that it refuses, and why.
_REFUSED: dict[Route, tuple[tuple[str, ...], str]] = {
    "textbook": (("basis",), "cannot be combined with this rule or start: leave one of them out"),
    "integer": (("basis", "rule", "start"), "is for LPs: leave it out, or ask for the relaxation"),
    "ellipsoid": (("basis", "rule", "start"), "is for the simplex method: leave it out"),
}


def route(
    *, backend: Backend, method: Method, exact: bool, integer: bool, **given: object
) -> Route:
    """`given` has the other arguments that choose how to solve, with None for those left out."""
    require_known(backend)
    if not isinstance(method, str) or method not in _METHODS:
        raise InputError(f"method is {method!r:.40}: choose simplex or ellipsoid")
    if integer and (exact or method != "simplex"):
        raise InputError(
            f"the problem has integer variables, and {'exact solving' if exact else 'this method'} "
            "is for LPs: ask for the relaxation with relax=True, or --relax on the command line"
        )
    found: Route
    if method == "ellipsoid":
        found = "ellipsoid"
        if backend == "cuda":
            raise InputError("the ellipsoid method does not use a GPU: leave the back end out")
    else:
        _refuse(given, _ELLIPSOID, "is for the ellipsoid method: choose that, or leave it out")
        rule, start = given.get("rule"), given.get("start")
        found = "integer" if integer else _simplex_route(backend, exact, rule, start)
    _refuse(given, *_REFUSED.get(found, ((), "")))
    return found


def _simplex_route(backend: Backend, exact: bool, rule: object, start: object) -> Route:
    if start is None and rule is None:
        return "exact" if exact else "engine"
    if not exact and rule == "exact-steepest-edge":
        raise InputError(f"the rule {rule} needs exact=True, or --exact: add that")
    if start is None and rule == "steepest-edge" and not exact and backend != "numpy":
        return "engine"
    if backend in ("cpu", "cuda"):
        raise InputError(
            f"the {backend} back end has one rule, steepest-edge in doubles, and its own start: "
            "for other choices, leave the back end out or choose numpy"
        )
    return "exact tableau" if exact and start is None and rule in EXACT_RULES else "textbook"


def _refuse(given: dict[str, object], names: tuple[str, ...], why: str) -> None:
    for name in names:
        if given.get(name) is not None:
            raise InputError(f"{name} {why}")
