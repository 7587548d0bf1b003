"""Reads sweeps, such as rhs:co2=1500:3200:100 and cost:oak=3,9, and crosses scenarios with them."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.changes import Changes
from gpusimplex.core.precise import is_real
from gpusimplex.core.problem import AXES, Problem
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.applying import CHANGE_BYTES, Misfit, Stated, applied, overlap
from gpusimplex.formats.sheets.factors import described
from gpusimplex.formats.sheets.targets import Targets
from gpusimplex.formats.sheets.varied import Scenarios, Sweep, Target
from gpusimplex.system.memory import require_memory

MOST_SCENARIOS = 10**7

_FORMS = "Write CHANGE=FIRST:LAST:STEP or CHANGE=A,B,C, such as rhs:wood=10:30:5 or cost:oak=3,9"
_FEWER = "Take longer steps, or vary fewer things at a time"
_LABEL_BYTES = 100  # for each sweep in a label
_NUMERAL = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.A | re.I)


def read_sweeps(vary: Any, targets: Targets) -> list[Sweep]:
    """From a text CHANGE=VALUES, a sequence of those or of pairs, or a mapping from each change
    to its values."""
    given = [vary] if isinstance(vary, str) else vary.items() if isinstance(vary, Mapping) else vary
    if hasattr(vary, "columns"):
        raise InputError("vary is a data frame: pass it as the table, or give a dict for a grid")
    if not isinstance(given, Iterable):
        raise InputError(f"vary is {vary!r:.40}: give a dict from each change to its values")
    sweeps = []
    for each in given:
        if isinstance(each, str):
            change, equals, values = each.rpartition("=")  # a name may hold an equals sign
            if not (equals and change.strip()):
                raise InputError(f"cannot vary {quoted(each)}: it is not CHANGE=VALUES. {_FORMS}")
        elif isinstance(each, tuple | list) and len(each) == 2 and isinstance(each[0], str):
            change, values = each
        else:
            raise InputError(
                f"vary has {each!r:.40}: give texts such as 'rhs:wood=10:30:5', or a dict such as "
                "{'rhs:wood': [10, 20]}"
            )
        try:
            sweeps.append(Sweep(targets.find(change), _values(values) + 0.0))
        except Fault as fault:
            raise _refusal(change, fault) from None
    return sweeps


def _refusal(change: str, cause: object) -> InputError:
    return InputError(f"cannot vary {quoted(change.strip())}: {cause}")


def _values(given: Any) -> Floats:
    if isinstance(given, str):
        return _written(given)
    if isinstance(given, Mapping | bytes):
        raise Fault(f"its values are a {type(given).__name__}. Give a list of numbers")
    if isinstance(given, np.ndarray):
        given = given.tolist()
    values = [*itertools.islice(given, MOST_SCENARIOS + 1)] if np.iterable(given) else [given]
    if not values:
        raise Fault("it has no values. Give at least one")
    if len(values) > MOST_SCENARIOS:
        raise Fault(f"it has more than {MOST_SCENARIOS:,} values. Give fewer")
    for value in values:
        if not is_real(value) or isinstance(value, bool | np.bool_) or value != value:
            raise Fault(f"{value!r:.40} is not a number. Give a flat list of numbers")
    try:
        return np.array(sorted(values) if isinstance(given, set | frozenset) else values, float)
    except OverflowError:
        raise Fault("a value does not fit in a double. Rescale it") from None


def _written(text: str) -> Floats:
    if not text.strip():
        raise Fault(f"it has no values. {_FORMS}")
    if ":" in text and "," in text:
        raise Fault(
            f"{quoted(text)} has both a colon and a comma. Write either a range FIRST:LAST:STEP "
            "or a list A,B,C, with decimal points and no thousands separators"
        )
    if ":" not in text:
        if re.search(r"\d,0\d\d", text):
            raise Fault(f"{quoted(text)} seems to have thousands separators. Leave them out")
        return np.array([*map(_number, text.split(","))])
    if text.count(":") != 2:
        raise Fault(f"{quoted(text)} is no range. Write FIRST:LAST:STEP, such as 10:30:5")
    numbers = [*map(_number, text.split(":"))]
    if not all(map(math.isfinite, numbers)):
        raise Fault(f"the range {quoted(text)} is infinite. Only a list may hold inf, as 5,10,inf")
    return _stepped(*(Fraction(repr(each)) for each in numbers))


def _number(text: str) -> float:
    if not _NUMERAL.fullmatch(text := text.strip().replace("−", "-")):
        share = ", and a share as a factor: factor:rhs:wood=0.9,1.1" * text.endswith("%")
        what = f"{quoted(text)} is not a number" if text else "a value is missing"
        raise Fault(f"{what}. Write each as 12, -0.5 or 1.5e3{share}")
    if math.isinf(value := float(text)) and "inf" not in text.lower():
        raise Fault(f"{quoted(text)} does not fit in a double. Rescale it")
    return value


def _stepped(first: Fraction, last: Fraction, step: Fraction) -> Floats:
    """Each value is the double nearest to its decimal, so the third step of 0.1 is 0.3. The last
    step is shorter if it must be, to end at `last`."""
    if not step:
        raise Fault("its step is 0. Give the distance from one value to the next")
    if step < 0 and first < last:
        raise Fault("its step is negative, but it rises. Leave out the minus, or swap the ends")
    step = abs(step) if first <= last else -abs(step)
    if (count := math.ceil((last - first) / step)) >= MOST_SCENARIOS:
        raise Fault(f"it has more than {MOST_SCENARIOS:,} values. Take a longer step")
    unit = math.lcm(first.denominator, step.denominator)
    start, stride = int(first * unit), int(step * unit)
    values = np.fromiter(((start + k * stride) / unit for k in range(count)), float, count)
    return np.append(values, float(last))


def crossed(cases: Scenarios, sweeps: Sequence[Sweep]) -> Scenarios:
    """Each of the cases at each point of the sweeps' grid."""
    problem, varied = cases.problem, cases.varied._replace(sweeps=sweeps)
    for k, sweep in enumerate(sweeps):
        _require_apart(problem, sweep.target, [each.target for each in sweeps[:k]], "is varied too")
        _require_apart(problem, sweep.target, varied.targets, "is in the table of scenarios")
    _require_room(cases, sweeps)
    axes = [cases.changes, *(_along(problem, sweep) for sweep in sweeps)]
    steps = np.unravel_index(np.arange(math.prod(varied.shape)), varied.shape)
    changes = {}
    for key in AXES:
        if parts := [
            axis[key].picked(k) for axis, k in zip(axes, steps, strict=True) if key in axis
        ]:
            changes[key] = functools.reduce(_joined, parts)
    words = [[f"{each.target.change}={value:.15g}" for value in each.values] for each in sweeps]
    if varied.cases is not None:
        words.insert(0, [*map(str, varied.cases)])
    return Scenarios(problem, [*map(", ".join, itertools.product(*words))], changes, varied)


def _require_apart(problem: Problem, target: Target, others: Iterable[Target], where: str) -> None:
    for other in others:
        if common := overlap(target, other):
            raise _refusal(
                target.change,
                f"{quoted(other.change)} {where}, and both set {described(problem, *common)}. "
                "Keep one of the two, or narrow a name so that they do not meet",
            )


def _require_room(cases: Scenarios, sweeps: Sequence[Sweep]) -> None:
    """Before any of the grid is made."""
    sizes = [len(cases.labels), *(len(sweep.values) for sweep in sweeps)]
    grid = " × ".join(f"{size:,}" for size in sizes[cases.varied.cases is None :])
    if (count := math.prod(sizes)) > MOST_SCENARIOS:
        raise InputError(f"a grid of {grid} has more than {MOST_SCENARIOS:,} scenarios. {_FEWER}")
    each = sum(len(places) for sweep in sweeps for places in sweep.target.places.values())
    tabled = sum(len(own.values) for own in cases.changes.values()) * math.prod(sizes[1:])
    needed = (count * each + tabled) * CHANGE_BYTES + count * len(sweeps) * _LABEL_BYTES
    require_memory(needed, f"the changes of {grid} scenarios need", _FEWER)


def _along(problem: Problem, sweep: Sweep) -> dict[str, Changes]:
    """The changes of a scenario for each of its values."""
    count = len(sweep.values)
    stated = Stated(np.arange(count), np.zeros(count, np.intp), sweep.values)
    try:
        return applied(problem, [sweep.target], stated, count)
    except Misfit as misfit:
        raise _refusal(sweep.target.change, misfit) from None


def _joined(one: Changes, other: Changes) -> Changes:
    """Of the same scenarios, at different places."""
    places = np.append(one.places, other.places)
    order = np.lexsort((places, np.append(one.owners(), other.owners())))
    values = np.append(one.values, other.values)
    return Changes(one.starts + other.starts, places[order], values[order])
