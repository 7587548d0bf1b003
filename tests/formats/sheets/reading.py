"""A model, and what a table does to it in plain numbers."""

import io

import numpy as np
import openpyxl

import gpusimplex as gs
from gpusimplex.formats.sheets.scenarios import read_scenarios

MODEL = gs.Problem(
    [5, 4],
    np.ones((5, 2)),
    [24, np.inf, 3, 9, 1e30],
    b_lower=[-np.inf, 1, 3, 2, -np.inf],
    names=["chairs", "side_tables"],
    row_names=["wood", "orders", "balance", "ranged", "free"],
)
WIDE = {"scenario": ["é", "b", "c"], "cost:chairs": [-1.5, None, None], "rhs:wood": [1200, 7, None]}
CLEAN = "scenario,cost:chairs,rhs:wood\né,-1.5,1200\nb,,7\nc,,\n"
MEANT = [("é", {("c", 0): -1.5, ("b", 0): 1200}), ("b", {("b", 0): 7}), ("c", {})]


def workbook(formats=(), merged=(), **sheets):
    """Its bytes. Every sheet gets the number formats, by cell, and the merged ranges."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
        for cell, number_format in dict(formats).items():
            sheet[cell].number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file)
    return file.getvalue()


def changes(table, model=MODEL, **options):
    """A label and {(array, place): value} for each scenario."""
    scenarios = read_scenarios(model, table, **options)
    found = [{} for _ in scenarios.labels]
    for key, each in scenarios.changes.items():
        for k, place, value in zip(each.owners(), each.places, each.values, strict=True):
            found[k][key, int(place)] = float(value)
    return list(zip(scenarios.labels, found, strict=True))
