"""Reads MPS, fixed or free."""

import re
from collections.abc import Callable, Iterator

from gpusimplex.formats.builder import OBJECTIVE, ModelBuilder
from gpusimplex.formats.faults import Fault, cut_short, quoted, unsupported
from gpusimplex.formats.mps.bounds import apply_bound, fill_default_bounds, parse_bound, row_bounds
from gpusimplex.formats.mps.comments import apply_sense_comment, check_lp_solve, is_from_pulp
from gpusimplex.formats.mps.fields import Layout, layouts, unnumbered
from gpusimplex.formats.mps.sets import Sets
from gpusimplex.formats.numerals import number
from gpusimplex.formats.text import UNREAD, line_at, lines, require_readable

MAX_LINE = 2**20

_DROPPED = -2  # the row that stands for every row that is not kept
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "QUADS"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS", "SOSORG"), "special ordered sets (SOS)"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear functions"),
    "CSECTION": "cone constraints",
    "GENCONS": "general constraints",
    "INDICATORS": "indicator constraints",
}
_SENSE = re.compile(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", re.IGNORECASE)


def is_mps(line: str) -> bool:
    """Whether an MPS file may begin with this line."""
    return line.split(None, 1)[0].upper() in ("NAME", "ROWS", "OBJSENSE", "OBJSEN", "OBJNAME")


def read_mps(text: str) -> ModelBuilder:
    """The model in the first layout that fits, or the fault of the layout that got furthest."""
    if "ENDATA" not in text.upper():  # said first, since a cut also breaks the line it falls in
        raise cut_short("ENDATA", line_at(text, len(text)))
    faults = []
    for layout in layouts(text):
        reader = _MpsReader(layout)
        try:
            return reader.read(text)
        except Fault as fault:
            faults.append((reader.number, fault.with_traceback(None)))  # frees the half-built model
    raise max(faults, key=lambda each: each[0])[1]


class _MpsReader:
    """One pass over a file in one layout, with a method for the lines of each section."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.model = ModelBuilder()
        self.number, self.line = 0, ""
        self.section = "NAME"
        self.rows: dict[str, int] = {}
        self.row_types: list[str] = []
        self.column = -1
        self.column_rows: set[int] = set()  # where the current column has entries
        self.between_markers = False
        self.sides: dict[str, dict[int, str]] = {"RHS": {}, "RANGES": {}}  # numerals, by row
        self.sets = {section: Sets(section) for section in ("RHS", "RANGES", "BOUNDS")}
        self.has_objsense = False
        self.sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray_line,
            "OBJSENSE": self._sense_line,
            "OBJSEN": self._sense_line,
            "OBJNAME": self._objective_line,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row_line),
            "COLUMNS": self._column_line,
            "RHS": self._side_line,
            "RANGES": self._side_line,
            "BOUNDS": self._bound_line,
            "ENDATA": self._stray_line,
            **dict.fromkeys(_UNSUPPORTED, self._unsupported_line),
        }

    def read(self, text: str) -> ModelBuilder:
        source = lines(text, MAX_LINE)
        if self.layout is not str.split:
            source = ((count, unnumbered(line)) for count, line in source)
        try:
            for self.number, self.line in source:
                if self.line[0] in "*$" or (not self.rows and self.line.lstrip()[0] == "*"):
                    continue
                if self._header():
                    if self.section == "ENDATA":
                        break
                elif fields := self._fields():
                    if UNREAD in self.line:
                        require_readable(" ".join(fields))
                    self.sections[self.section](fields)
            self._finish(text)
            for self.number, self.line in source:
                self._after_the_end(self.line.split())
        except Fault as fault:
            fault.line = fault.line or self.number
            raise
        return self.model

    def _header(self) -> bool:
        """Start the section that this line names, if it names one."""
        words = self.line.split(None, 1)
        indented, keyword = self.line[0] in " \t", words[0].upper()
        if keyword not in self.sections:
            if indented or len(words) > 1 or self.section.startswith("OBJ"):
                return False
            raise Fault(f"{quoted(words[0])} is not an MPS section. Correct it, or remove it")
        argument = "".join(words[1:])[:1000].strip()
        if keyword != "NAME":
            argument = re.sub(r"(^|\s+)[$*](\s.*|$)", "", argument)
        # Data may lack its indent and a header may have one, so a doubtful line goes by its form.
        if self.rows and argument and (indented or re.search(r"\s[-+.\d]\S*$", argument)):
            return False
        self.section = keyword
        if keyword == "NAME":
            self.model.name = argument
        elif keyword.startswith("OBJ") and argument:
            self.sections[keyword](argument.split())
        return True

    def _fields(self) -> list[str]:
        """The fields of a line of data, without the comment that may end it."""
        if self.section.startswith("OBJ"):
            return self.line.split()
        fields = self.layout(self.line)
        if "$" in self.line or "*" in self.line:
            if not fields or fields[0] in ("$", "*"):
                return []
            first = 1 if self.section in ("COLUMNS", "RHS", "RANGES") else 2
            names = self.model.columns if self.section == "BOUNDS" else self.rows
            for i in range(first, len(fields)):
                if fields[i][0] in "$*" and fields[i] not in names:
                    return fields[:i]
        return fields

    def _stray_line(self, fields: list[str]) -> None:
        raise self._malformed("a section header such as ROWS")

    def _unsupported_line(self, fields: list[str]) -> None:
        raise unsupported(_UNSUPPORTED[self.section])

    def _sense_line(self, fields: list[str]) -> None:
        if not (sense := _SENSE.fullmatch(fields[0])):
            raise self._malformed("MAX or MIN")
        self.model.sense = "max" if sense[1].upper() == "MAX" else "min"
        self.has_objsense = True

    def _objective_line(self, fields: list[str]) -> None:
        name = " ".join(fields)
        if self.rows and name != self.model.objective_name:
            raise Fault("OBJNAME comes too late to choose the objective. Move it above ROWS")
        self.model.objective_name = name

    def _row_line(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise self._malformed("a row type (N, L, G or E) and a name")
        kind, name = fields[0].upper(), fields[1]
        if name in self.rows:
            raise Fault(f"the row {quoted(name)} is declared twice. Rename one of the two")
        if kind == "N" and self.model.objective_name in ("", name):
            self.model.objective_name = name
            self.rows[name] = OBJECTIVE
        elif kind == "N" or self.section == "USERCUTS":
            self.rows[name] = _DROPPED
        else:
            self.rows[name] = self.model.add_row(name)
            self.row_types.append(kind)
            self._bound_row(self.rows[name])

    def _column_line(self, fields: list[str]) -> None:
        if len(fields) > 1 and fields[-2].upper() in ("'MARKER'", '"MARKER"', "MARKER"):
            marker = fields[-1].strip("'\"").upper()
            if marker in _UNSUPPORTED:
                raise unsupported(_UNSUPPORTED[marker])
            if marker in ("INTORG", "INTEND"):
                self.between_markers = marker == "INTORG"
                return
        if len(fields) % 2 and (len(fields) > 1 or "$" in self.line):
            self._enter_column(fields[0])
        elif len(fields) % 2 or self.column < 0 or self.line.expandtabs()[:8].strip():
            raise self._malformed("a column name, then pairs of a row name and a value")
        for name, row, value in self._pairs(fields):
            if row in self.column_rows:
                self._doubt("a column has two entries in the row {}, which are added up", name)
            self.column_rows.add(row)
            self.model.add_entry(row, self.column, number(value), self.number)

    def _enter_column(self, name: str) -> None:
        known = self.model.columns.get(name)
        if known != self.column:
            if known is not None:
                self._doubt("the column {} resumes after others; its parts are merged", name)
            self.column, self.column_rows = self.model.column(name), set()
        if self.between_markers:
            self.model.integer.add(self.column)

    def _side_line(self, fields: list[str]) -> None:
        if len(fields) < 2 and "$" not in self.line:
            raise self._malformed("a set name, then pairs of a row name and a value")
        if len(fields) == 2 and fields[0] not in self.rows and fields[1] in self.rows:
            raise self._malformed("a value after the row name")
        pairs = list(self._pairs(fields))
        set_name, rows = fields[0] if len(fields) % 2 else "", [row for _, row, _ in pairs]
        if not self.sets[self.section].takes(set_name, rows, self.number):
            return
        given = self.sides[self.section]
        for name, row, value in pairs:
            if row in given and number(given[row]) != number(value):
                raise Fault(
                    f"{self.section} already gives the row {quoted(name)} {quoted(given[row])}. "
                    "Keep one of the two"
                )
            given[row] = value
            if row != OBJECTIVE:
                self._bound_row(row)
            elif self.section == "RHS":
                self.model.set_offset(-number(value))

    def _bound_row(self, row: int) -> None:
        rhs, width = self.sides["RHS"].get(row, "0"), self.sides["RANGES"].get(row)
        self.model.bound_row(row, *row_bounds(self.row_types[row], rhs, width))

    def _bound_line(self, fields: list[str]) -> None:
        bound = parse_bound(fields, self.model.columns)
        sides = [("lower", bound.lower), ("upper", bound.upper)]
        bounded = [(bound.column, side) for side, value in sides if value is not None]
        if self.sets["BOUNDS"].takes(bound.set_name, bounded, self.number):
            apply_bound(self.model, bound, self.number)

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, int, str]]:
        """The name, number and numeral of each kept row in the pairs that end a line."""
        for i in range(len(fields) % 2, len(fields), 2):
            row = self.rows.get(fields[i])
            if row is None:
                raise Fault(
                    f"{quoted(fields[i])} stands where a row name belongs, but ROWS does not "
                    "declare it. Check its spelling, and that no field is missing"
                )
            if row == _DROPPED:
                number(fields[i + 1])  # a fault here may mean that the layout is wrong
            else:
                yield fields[i], row, fields[i + 1]

    def _finish(self, text: str) -> None:
        model = self.model
        if self.section != "ENDATA":
            raise cut_short("ENDATA")
        if model.objective_name and self.rows.get(model.objective_name) != OBJECTIVE:
            raise Fault(
                f"OBJNAME chose {quoted(model.objective_name)}, but ROWS has no N row of that "
                "name. Check its spelling"
            )
        for sets in self.sets.values():
            sets.account_for_the_rest(model.doubts)
        model.from_a_program = from_pulp = is_from_pulp(text)
        fill_default_bounds(model, from_pulp)
        constant = number(self.sides["RHS"].get(OBJECTIVE, "0"))
        check_lp_solve(model, text, self.has_objsense, constant != 0)
        apply_sense_comment(model, text, self.has_objsense)

    def _after_the_end(self, words: list[str]) -> None:
        """Remarks may follow ENDATA, as may branching priorities, which have two fields."""
        keyword = words[0].upper()
        if keyword in _UNSUPPORTED:  # an old convention appends them as a second model
            raise unsupported(_UNSUPPORTED[keyword])
        named = any(word in self.rows or word in self.model.columns for word in words[1:3])
        is_data = 3 <= len(words) <= 5 and named and self.line[0] in " \t"
        if is_data or (keyword in self.sections and keyword not in ("NAME", "ENDATA")):
            raise Fault("this part of a model comes after ENDATA. Move it above, or remove it")

    def _doubt(self, message: str, example: str) -> None:
        self.model.doubts.add(message, example, self.number)

    def _malformed(self, expected: str) -> Fault:
        found = quoted(" ".join(self.line.split()))
        return Fault(f"{self.section} expects {expected}, but has {found}. Correct the line")
