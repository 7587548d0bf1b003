"""Reads the CPLEX LP format."""

import math
import re
from typing import NamedTuple

from gpusimplex.core.precise import Number, plus
from gpusimplex.formats.builder import OBJECTIVE, ModelBuilder
from gpusimplex.formats.faults import Fault, cut_short, quoted, unsupported
from gpusimplex.formats.lp.compounds import is_from_gurobi, whole_words
from gpusimplex.formats.lp.lookalikes import Uses, refuse_lookalikes
from gpusimplex.formats.lp.tokens import KEYWORD, Token, tokens
from gpusimplex.formats.names import Namespace, default_names
from gpusimplex.formats.numerals import number
from gpusimplex.formats.text import line_at

_UNSUPPORTED_SECTIONS = {
    "semi": "semi-continuous variables",
    "sos": "special ordered sets (SOS)",
    "nonlinear": "general constraints and piecewise-linear functions",
    "multiple": "multiple objectives",
}
_UNSUPPORTED_SIGNS = {
    **dict.fromkeys("[^*", "quadratic terms"),
    "->": "indicator constraints",
    "::": "special ordered sets (SOS)",
}
_TITLE = re.compile(r"(?m)^\\\*?[ \t]*(?:Problem name *:|Problem:|Model )(.*)")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+)")
# How PuLP, Pyomo and GLPK, or CPLEX, HiGHS and SCIP, begin a file.
_SIGNATURE = re.compile(r"\s*\\(?:\* .* \*\\|ENCODING=| File written by| SCIP )")

Terms = list[tuple[str, Number]]  # variables with their coefficients


class _Sum(NamedTuple):
    terms: Terms
    constant: Number | None  # None where no constant was written


def is_lp(line: str) -> bool:
    """Whether an LP file may begin with this line."""
    keyword = KEYWORD.match(line.partition("\\")[0])
    return keyword is not None and keyword.lastgroup in ("max", "min", "multiple", "rows")


def read_lp(text: str) -> ModelBuilder:
    """The model that the text of an LP file describes."""
    if not re.search(r"(?im)^[ \t]*end\b", text):
        last = line_at(text, len(text))
        if text.endswith(";"):
            raise Fault("this is lp_solve's own LP format, not CPLEX's. Export it as MPS", last)
        raise cut_short("End", last)
    reader = _LpReader(text)
    try:
        reader.read()
    except Fault as fault:
        fault.line = fault.line or reader.last.line
        raise
    return reader.model


class _LpReader:
    """A recursive-descent parser that looks one token ahead."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.model = ModelBuilder()
        self.tokens = tokens(text, self.model.columns, whole_words(text))
        self.last = self.next = Token("start", "", 0)
        self.section = ""
        self.binary: set[int] = set()
        self.uses = Uses()

    def read(self) -> None:
        self._take()
        while (section := self._expect("section", "a section such as Minimize")) != "end":
            self.section = section
            if section in ("max", "min"):
                self.model.sense = "max" if section == "max" else "min"
                self._objective()
            while self.next.kind not in ("section", "eof"):
                self._statement(section)
        while self.next.kind != "eof":  # a remark may follow
            if self._take().kind in ("relation", "section") and self.last.text != "end":
                raise Fault("this part of a model comes after End. Move it above, or remove it")
        self._finish()

    def _objective(self) -> None:
        self.model.objective_name = self._label()
        terms, constant = self._sum()
        self._add_terms(OBJECTIVE, terms)
        self.uses.in_objective.update(name for name, _ in terms)
        if remark := _GLPK_CONSTANT.search(self.text):  # GLPK writes it only as a comment
            if constant not in (None, stated := number(remark[1])):
                raise Fault(
                    "this comment gives the objective another constant. Keep one of the two",
                    line_at(self.text, remark.start()),
                )
            constant = stated
        self.model.set_offset(constant or 0.0)

    def _statement(self, section: str) -> None:
        if section in ("rows", "lazy", "cuts"):
            self._constraint(keep=section != "cuts")
        elif section == "bounds":
            self._bound()
        elif section in ("general", "binary"):
            self._integer(binary=section == "binary")
        elif section in _UNSUPPORTED_SECTIONS:
            self._take()
            raise unsupported(_UNSUPPORTED_SECTIONS[section])
        else:
            raise self._unexpected("+, - or Subject To")

    def _constraint(self, keep: bool) -> None:
        name = self._label()
        terms, lower, upper = self._comparison(self._sum(), wraps=True)
        if keep:
            row = self.model.add_row(name)
            self._add_terms(row, terms)
            self.uses.in_rows.update(name for name, _ in terms)
            self.model.bound_row(row, lower, upper)

    def _bound(self) -> None:
        left = self._sum(wraps=False)
        lower: Number | None
        upper: Number | None
        if self.next.kind == "name" and self.next.text.lower() == "free":
            self._take()
            terms, lower, upper = left.terms, -math.inf, math.inf
        else:
            terms, lower, upper = self._comparison(left, wraps=False)
        if len(terms) != 1 or terms[0][1] != 1:
            raise Fault("a bound takes one variable, with no coefficient. Move this to Subject To")
        for column in self._declared(terms[0][0], "has a bound"):
            self.model.bound_column(column, lower, upper, self.last.line)

    def _integer(self, binary: bool) -> None:
        columns = self._declared(self._variable(), "is declared integer")
        self.model.integer.update(columns)
        if binary:
            self.binary.update(columns)

    def _declared(self, name: str, how: str) -> list[int]:
        """The columns that a bound or a declaration is for: one, or a list such as `x,y`."""
        columns = self.model.columns
        names = [name] if name in columns else re.split(r"[,;](?![^\[(]*[\])])", name)
        if not any(each in columns for each in names):
            return [self.model.stray_column(name, f"{how} but is in no row", self.last.line)]
        if unknown := [each for each in names if each not in columns]:
            raise Fault(f"no row or cost has {quoted(unknown[0])}. Correct the list {quoted(name)}")
        return [columns[each] for each in names]

    def _comparison(self, left: _Sum, wraps: bool) -> tuple[Terms, Number | None, Number | None]:
        """The terms, and the bounds on them, in `sum ≤ a`, `a ≤ sum` or `a ≤ sum ≤ b`."""
        sense = self._relation()
        right = self._sum(wraps, right_side=True)
        if left.terms or left.constant is None or not right.terms:
            body, limits = left, {sense: self._constant(right)}
        else:
            body, limits = right, {-sense: left.constant}
            if self.next.kind == "relation":
                if self._relation() * sense != 1:
                    raise Fault("the two signs of a range disagree. Write a <= x + y <= b")
                limits[sense] = self._constant(self._sum(wraps, right_side=True))
        if self.next.line == self.last.line and self.next.kind not in ("label", "eof"):
            raise self._unexpected("the end of the line")
        if body.constant is not None:
            if not abs(body.constant) < math.inf:
                raise Fault("a constant beside the variables is infinite. Make it finite")
            limits = {side: plus(limit, -body.constant) for side, limit in limits.items()}
        return body.terms, limits.get(-1, limits.get(0)), limits.get(1, limits.get(0))

    def _relation(self) -> int:
        """1 for ≤, -1 for ≥ and 0 for =."""
        text = self._expect("relation", "+, -, <=, >= or =")
        return ("<" in text) - (">" in text)

    def _constant(self, side: _Sum) -> Number:
        if side.terms:
            raise Fault(
                f"the right side must be a number, but it runs on to {quoted(self.last.text)}. "
                "Move the variables to the left side"
            )
        if side.constant is None:
            raise self._unexpected("a number")
        if side.constant != side.constant:
            raise Fault("infinity is subtracted from infinity. Write one number")
        return side.constant

    def _sum(self, wraps: bool = True, right_side: bool = False) -> _Sum:
        """Terms and constants joined by signs, over several lines if the sum `wraps`.

        A right side without variables ends with its line: the next may begin with a sign.
        """
        terms: Terms = []
        constant = None
        more = self.next.kind in ("sign", "number", "name")
        while more:
            wrapping = wraps and bool(terms or not right_side)
            name, value = self._term(wrapping)
            if name is None:
                constant = value if constant is None else plus(constant, value)
            else:
                terms.append((name, value))
            more = self.next.kind == "sign" and self._continues(wrapping or (wraps and bool(terms)))
        return _Sum(terms, constant)

    def _term(self, wraps: bool) -> tuple[str | None, Number]:
        """A variable with its coefficient, or None with a constant."""
        value: Number = 1.0
        while self.next.kind == "sign":
            value = -value if self._take().text == "-" else value
        if self.next.kind == "number":
            value = int(value) * number(self._take().text)
            if self.next.text == "*":
                self._take()
            elif self.next.kind != "name" or not self._continues(wraps):
                return None, value
        name = self._variable()
        if self.next.text == "*":
            self._take()
            if self.next.kind != "number":
                raise unsupported("quadratic terms")
            if abs(value) != 1:
                raise Fault(f"{quoted(name)} has two coefficients. Multiply them out")
            value = int(value) * number(self._take().text)
        return name, value

    def _variable(self) -> str:
        """The next name. In the objective or a row, a new one becomes a column."""
        name = self._expect("name", "a variable")
        if name not in self.model.columns and (
            name[-1] in ",;!" or (name[0] == "(" and ")" not in name)
        ):
            raise Fault(
                f"{quoted(name)} is not a name. Multiply out any brackets, leave out commas and "
                "semicolons, and compare with <=, >= or ="
            )
        if name not in self.model.columns and self.section not in ("bounds", "general", "binary"):
            self.model.column(name)
            self.uses.lines[name] = self.last.line
        return name

    def _label(self) -> str:
        return self._take().text if self.next.kind == "label" else ""

    def _add_terms(self, row: int, terms: Terms) -> None:
        for name, value in terms:
            self.model.add_entry(row, self.model.columns[name], value, self.last.line)

    def _finish(self) -> None:
        model = self.model
        if title := _TITLE.search(self.text, 0, 2000):
            model.name = title[1].strip().removesuffix("*\\").strip()
        model.from_a_program = is_from_gurobi(self.text) or bool(_SIGNATURE.match(self.text))
        if not is_from_gurobi(self.text):
            refuse_lookalikes(self.uses, model.from_a_program, model.doubts)
        taken = Namespace(model.row_names)
        named = zip(model.row_names, default_names("c", len(model.row_names)), strict=True)
        model.row_names = [name or taken.fresh(default) for name, default in named]
        for column in self.binary:
            model.lower[column] = max(model.lower.get(column, 0.0), 0.0)
            model.upper[column] = min(model.upper.get(column, 1.0), 1.0)
        for _, name, line in model.lone_negative_uppers():
            raise Fault(
                f"{quoted(name)} has a negative upper bound, and a lower bound of 0 unless one is "
                "stated. State it, as -inf if there is none",
                line,
            )

    def _continues(self, wraps: bool) -> bool:
        return wraps or self.next.line == self.last.line

    def _take(self) -> Token:
        self.last, self.next = self.next, next(self.tokens, self.next)
        return self.last

    def _expect(self, kind: str, wanted: str) -> str:
        if self.next.kind != kind:
            raise self._unexpected(wanted)
        return self._take().text

    def _unexpected(self, wanted: str) -> Fault:
        before = self.last
        kind, text, line = self._take()
        if kind == "eof":
            return cut_short("End")
        if kind == "other" and text in _UNSUPPORTED_SIGNS:
            return unsupported(_UNSUPPORTED_SIGNS[text])
        if kind == "other" and text == "/":
            return Fault('"/" does not divide in an LP file. Write a decimal, as in 0.5 x', line)
        found = {"section": "a new section", "label": quoted(text + ":")}.get(kind, quoted(text))
        after = "" if before.kind in ("section", "start") else f" after {quoted(before.text)}"
        return Fault(f"expected {wanted}{after}, but found {found}. Correct the statement", line)
