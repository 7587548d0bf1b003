"""One small model as arrays and in each format, and a way to read text as a file."""

from math import inf

import pytest

from gpusimplex import Problem
from gpusimplex.formats.models import ModelFileWarning, read

BAKERY = Problem(
    [3, 2.5, -1],
    [[1, 2, 0], [4, 0, -1.5], [0, 1, 1]],
    [14, 9, 6],
    b_lower=[-inf, 2, 6],
    lower=[0, 0, -inf],
    upper=[8, 5, inf],
    offset=7,
    integer=[False, True, False],
    names=["pane", "caffè", "debt"],
    row_names=["flour", "oven", "però"],
    name="bakery",
    objective_name="gain",
)

MPS = """\
* A day at the bakery
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  gain
 L  flour
 G  oven
 E  però
COLUMNS
    pane      gain      3              flour     1
    pane      oven      4
    M1        'MARKER'                 'INTORG'
    caffè     gain      2.5            flour     2
    caffè     però      1
    M2        'MARKER'                 'INTEND'
    debt      gain      -1             oven      -1.5
    debt      però      1
RHS
    B         flour     14             oven      2
    B         però      6              gain      -7
RANGES
    R         oven      7
BOUNDS
 UP V         pane      8
 UP V         caffè     5
 FR V         debt
ENDATA
"""

LP = """\
\\Problem name: bakery
Maximize
 gain: 3 pane + 2.5 caffè - debt + 7
Subject To
 flour: pane + 2 caffè <= 14
 oven: 2 <= 4 pane - 1.5 debt <= 9
 però: caffè + debt = 6
Bounds
 pane <= 8
 0 <= caffè <= 5
 debt free
Generals
 caffè
End
"""


def read_text(folder, content, **options):
    """The model in a file with no extension that holds some text or bytes."""
    path = folder / "model"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(path, **options)


def read_with_one_warning(folder, content, message):
    with pytest.warns(ModelFileWarning, match=f"model, {message}") as caught:
        problem = read_text(folder, content)
    assert len(caught) == 1
    return problem


def edited(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)
