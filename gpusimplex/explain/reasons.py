"""Says in words why each step of the simplex method is taken."""

import math

from gpusimplex.explain.notation import number, with_m
from gpusimplex.explain.steps import Step
from gpusimplex.formats.prose import listed
from gpusimplex.textbook.starts import Start

_OPENINGS: dict[Start, str] = {
    "artificial": "Each row with no feasible slack has an artificial variable.",
    "single-artificial": "The violated inequalities share the artificial variable of the most "
    "violated, from which the others are subtracted. An equation has its own.",
    "all-artificial": "Every row has an artificial variable.",
    "big-m": "Each row with no feasible slack has an artificial variable, at a cost of M, which "
    "is larger than any number.",
}
_BY_RULE = {
    "greatest-improvement": "its whole step gains the most",
    "bland": "it is the first that gains (Bland's rule)",
    "random": "it was drawn at random from {candidates}",
    "steepest-edge": "its edge gains the most per unit of length",
}


def headline(step: Step) -> str:
    return {
        "price out": "Price out the basis",
        "pivot": f"{step.entering} enters, {step.leaving} leaves",
        "flip": f"{step.entering} goes to its other bound",
        "evict": f"{step.entering} replaces {step.leaving}",
        "drop row": f"The row of {step.leaving} is redundant",
        "undecided": "Infeasible or unbounded",
    }.get(step.action, step.action.capitalize())


def reason(step: Step, start: Start) -> str:
    match step.action:
        case "price out":
            sentences = _pricing(step, start)
        case "pivot" | "flip":
            sentences = [*_context(step), _entry(step), *_exit(step)]
        case "unbounded" | "undecided":
            sentences = [*_context(step), _entry(step), *_ray(step)]
        case "evict":
            sentences = [
                f"{step.leaving} is not a variable of the problem, and is basic at 0.",
                f"A pivot on any nonzero entry of its row removes it, and {step.entering} has the "
                "largest. The vertex stays.",
            ]
        case "drop row":
            sentences = [
                f"{step.leaving} is basic at 0, and none of the problem's variables that can move "
                "has an entry in its row. The row follows from the others, and is dropped."
            ]
        case "feasible":
            sentences = ["The vertex meets every row and bound, so phase 2 can begin."]
            if start != "balinski-gomory":
                sentences.append("The artificial variables are 0, and their columns are dropped.")
        case "optimal":
            sentences = _optimum(step)
        case "infeasible":
            sentences = [_contradiction(step), "No point meets all the rows and bounds."]
        case "stopped":
            sentences = ["The solve stops here, with no answer."]
    return " ".join(sentences)


def _top_row(step: Step) -> list[str]:
    """The objective's row in words."""
    if step.penalty is None:
        return [number(entry) for entry in step.tableau[0]]
    return [with_m(*pair) for pair in zip(step.tableau[0], step.penalty, strict=True)]


def rises(step: Step, candidate: str) -> bool:
    j = step.columns.index(candidate)
    if step.repairing is not None:
        return (step.tableau[1 + step.basis.index(step.repairing)][j] < 0) == _is_low(step)
    return ((step.penalty and step.penalty[j]) or step.tableau[0][j]) < 0


def _is_low(step: Step) -> bool:
    j = step.columns.index(step.repairing)
    return step.values[j] < step.lower[j]


def _goal(step: Step) -> str:
    return step.repairing or step.heading.removeprefix("−")


def _pricing(step: Step, start: Start) -> list[str]:
    opening = ["The problem's own objective takes the top row."]
    if step.phase != "phase 2":
        opening = [_OPENINGS[start]]
    if step.phase == "phase 1":
        opening.append(f"Phase 1 minimises {_goal(step)}, the sum of the artificial variables.")
    entries = dict(zip(step.columns, _top_row(step), strict=False))
    priced = [name for name in step.basis if entries[name] != "0"]
    rows = f"the row{'s' * (len(priced) > 1)} of {listed(priced)}"
    return [*opening, f"A basic variable must have 0 in the top row: clear it with {rows}."]


def _context(step: Step) -> list[str]:
    sentences = []
    if step.repeats is not None:
        sentences.append(
            f"The basis {{{', '.join(step.basis)}}} is that of step {step.repeats} again, so the "
            "rule has cycled. Bland's rule, which cannot, takes over."
        )
    if step.repairing is not None:
        side = "below its lower" if _is_low(step) else "above its upper"
        sentences.append(f"{step.repairing} is {side} bound, so its row serves as the objective.")
    return sentences


def _entry(step: Step) -> str:
    assert step.entering is not None
    row = _top_row(step)
    if step.repairing is not None:
        row = [number(entry) for entry in step.tableau[1 + step.basis.index(step.repairing)]]
    entry = row[step.columns.index(step.entering)]
    if step.rule is None:
        why = f"no other row limits it, so it can bring {step.repairing} all the way"
    elif len(step.candidates) == 1:
        why = f"it alone improves {_goal(step)}, with its entry of {entry}"
    elif step.rule != "dantzig":
        why = _BY_RULE[step.rule].format(candidates=listed(step.candidates))
    elif all(row[step.columns.index(name)].startswith("−") for name in step.candidates):
        why = f"its entry, {entry}, is the most negative"
    else:
        why = f"of those that can improve {_goal(step)}, its entry, {entry}, is the largest in size"
    if rises(step, step.entering):
        return f"{step.entering} {'enters' if step.action == 'pivot' else 'rises'}: {why}."
    return f"{step.entering} {'enters, falling' if step.action == 'pivot' else 'falls'}: {why}."


def _exit(step: Step) -> list[str]:
    assert step.leaving is not None
    ratio = step.ratios[step.leaving]
    if step.rule is None:
        return [f"The pivot is in the row of {step.leaving} itself, which leaves at its bound."]
    if step.action == "flip":
        return [f"After a step of {number(ratio)} it meets its own bound, so the basis stays."]
    assert step.entering is not None
    entry = step.tableau[1 + step.basis.index(step.leaving)][step.columns.index(step.entering)]
    where = " at its upper bound" if (entry < 0) == rises(step, step.entering) else ""
    only = "the only one" if len(step.ratios) == 1 else "the least"
    sentences = [f"{step.leaving} leaves{where}: its ratio, {number(ratio)}, is {only}."]
    tied = [name for name, other in step.ratios.items() if other == ratio]
    if len(tied) > 1 and tied[0] == step.leaving:
        sentences.append(f"It ties with {listed(tied[1:])}, and its column comes first.")
    if not ratio:
        sentences.append("The pivot is degenerate: the basis changes, but the vertex stays.")
    return sentences


def _ray(step: Step) -> list[str]:
    why = "Its column has no positive entry" if is_plain(step) else "No variable meets a bound"
    if step.action == "unbounded":
        return [f"{why}, so {_goal(step)} improves without end."]
    return [
        f"{why}, but an artificial variable is still above 0.",
        "The problem is unbounded if it has a feasible point, so phase 1 goes on alone.",
    ]


def _optimum(step: Step) -> list[str]:
    why = (
        "No entry of the top row is negative"
        if is_plain(step)
        else "No move within the bounds gains"
    )
    sentences = [f"{why}, so {_goal(step)} = {number(step.objective)} is the optimum."]
    movable = zip(step.columns, _top_row(step), step.lower, step.upper, strict=False)
    idle = [j for j, entry, low, up in movable if entry == "0" and low < up and j not in step.basis]
    if idle:
        sentences.append(
            f"The 0 under {listed(idle)} means that there may be other optimal points."
        )
    return sentences


def _contradiction(step: Step) -> str:
    for name, lower, upper in zip(step.columns, step.lower, step.upper, strict=True):
        if lower > upper:
            return f"The lower bound of {name} is above its upper bound."
    if step.repairing is not None:
        value = number(step.values[step.columns.index(step.repairing)])
        return f"{step.repairing} is still {value}, and no variable can bring it nearer its bound."
    left = number(-(step.penalty or step.tableau[0])[-1])
    return f"The artificial variables still sum to {left}, and no variable can lessen that."


def is_plain(step: Step) -> bool:
    """Whether every variable has the bounds of the standard form, 0 and none."""
    return not any(step.lower) and all(upper == math.inf for upper in step.upper)
