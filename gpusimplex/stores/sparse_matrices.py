"""A sparse A in an .npz or a Zarr store: SciPy's own arrays, each under a key of its own.

SciPy trusts such arrays, and would read outside its memory for a bad index. So all are checked.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.stacks import SparseStack
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place

PARTS = ("format", "shape", "data", "indices", "indptr", "row", "col", "offsets")
PART_KEYS = {f"A_{part}": part for part in PARTS}
HOW_TO_SAVE = (
    'After A = A.tocsr(), save A_format="csr", A_shape=A.shape, A_data=A.data, '
    "A_indices=A.indices and A_indptr=A.indptr"
)

_INDICES = {"csr": ("indices", "indptr"), "csc": ("indices", "indptr"), "coo": ("row", "col")}
_LONGEST = 2**24  # side
_MOST_ENTRIES = 2**59  # of an outline, zeros included


class StoredMatrix:
    """Stands for a stored array of shape (m, n), or (k, m, n). The k matrices are one below another
    in CSR format, or side by side in CSC format.

    Each part has a `shape` and a `dtype`, and is read by `[...]` or by slices, which come in order.
    """

    dtype = np.dtype(float)

    def __init__(self, path: str, parts: Mapping[str, Any]) -> None:
        self._path, self.parts = path, parts
        self._require("shape", "data")
        self.shape = self._stated_shape()
        self._count, self._m, self._n = (1, *self.shape)[-3:]
        self._format = self._stated_format() if "format" in parts else self._evident_format()
        self._require_fitting_parts()
        # What the array will be, at no cost in memory.
        self.outline = np.broadcast_to(0.0, self.shape)
        self.nonzeros = -(-self._entries // max(self._count, 1))  # the mean of a matrix

    def whole(self) -> Array:
        """The one matrix, with its entries sorted and any repeated ones added up."""
        if self._format != "coo":
            return self[0:1].side_by_side()
        rows, columns = self.parts["row"][...], self.parts["col"][...]
        i, j = self._checked("row", rows, "row"), self._checked("col", columns, "column")
        return SparseStack.of(self.parts["data"][...], i, j, (1, self._m, self._n)).side_by_side()

    def __getitem__(self, members: slice) -> SparseStack:
        first, end = members.start * self._lines, members.stop * self._lines
        return self._members(members, self.parts["indptr"][first : end + 1])

    def pieces(self, length: int) -> Iterator[SparseStack]:
        """Of `length` matrices, but the last. Nothing is read twice."""
        indptr = self.parts["indptr"][0:1]
        for first in range(0, self._count, length):
            members = slice(first, min(first + length, self._count))
            ends = self.parts["indptr"][first * self._lines + 1 : members.stop * self._lines + 1]
            yield self._members(members, indptr := np.append(indptr[-1:], ends))

    @property
    def _lines(self) -> int:
        """Those of one matrix that `indptr` counts."""
        return self._m if self._format == "csr" else self._n

    @property
    def _entries(self) -> int:
        return int(self.parts["data"].shape[0])

    def _members(self, members: slice, indptr: NDArray[Any]) -> SparseStack:
        start, stop = int(indptr[0]), int(indptr[-1])
        if members.start == 0 and start != 0:
            raise self._fault(f"A_indptr begins at {start}, and must begin at 0")
        if start < 0 or (indptr[1:] < indptr[:-1]).any():
            raise self._fault("A_indptr decreases")
        if stop > self._entries or (members.stop == self._count and stop != self._entries):
            raise self._fault(
                f"A_indptr reaches {stop:,}, but A_data has {self._entries:,} entries"
            )
        lines = np.arange(len(indptr) - 1).repeat(np.diff(indptr).astype(np.intp))
        data, indices = self.parts["data"][start:stop], self.parts["indices"][start:stop]
        shape = members.stop - members.start, self._m, self._n
        if self._format == "csc":
            return SparseStack.of(data, self._checked("indices", indices, "row"), lines, shape)
        k, i = np.divmod(lines, max(self._m, 1))
        j = self._checked("indices", indices, "column")
        return SparseStack.of(data, i, k * self._n + j, shape)

    def _checked(self, part: str, indices: NDArray[Any], axis: str) -> Indices:
        length = self._m if axis == "row" else self._n
        if (outside := (indices < 0) | (indices >= length)).any():
            raise self._fault(
                f"A_{part} has {indices[outside][0]}, but A has {length:,} {axis}s, which are "
                "numbered from 0"
            )
        return indices.astype(np.intp)

    def _stated_shape(self) -> tuple[int, ...]:
        stored = self.parts["shape"]
        if stored.shape not in ((2,), (3,)) or stored.dtype.kind not in "iu":
            raise self._fault("A_shape must be the whole numbers (m, n), or (k, m, n) for k LPs")
        shape = tuple(stored[...].tolist())
        entries = math.prod(max(size, 1) for size in shape)
        if min(shape) < 0 or max(shape[-2:]) > _LONGEST or entries > _MOST_ENTRIES:
            raise self._fault(f"A_shape is {shape}, but a side must be from 0 to {_LONGEST:,}")
        return shape

    def _stated_format(self) -> str:
        stored = self.parts["format"]
        if math.prod(stored.shape) == 1 and stored.dtype.kind in "SUTO":
            word = np.asarray(stored[...])
            for name in _INDICES:
                if word == (name.encode() if word.dtype.kind == "S" else name):
                    return name
        raise self._fault('A_format must be "csr", "csc" or "coo"')

    def _evident_format(self) -> str:
        if "row" in self.parts or "col" in self.parts:
            return "coo"
        self._require("indptr")
        by_rows, by_columns = (self._count * lines + 1 for lines in (self._m, self._n))
        if by_rows == by_columns:
            raise InputError(
                f"{place(self._path)}: A is square, so its arrays could be CSR or CSC. Add "
                'A_format="csr" or A_format="csc"'
            )
        return "csc" if self.parts["indptr"].shape == (by_columns,) else "csr"

    def _require_fitting_parts(self) -> None:
        name, indices = self._format.upper(), _INDICES[self._format]
        self._require(*indices)
        if extra := sorted(self.parts.keys() - {"format", "shape", "data", *indices}):
            raise self._fault(f"it has A_{extra[0]}, which is no part of the {name} format")
        if self._format == "coo" and self._count != 1:
            raise self._fault("a matrix for each LP must be in CSR or CSC format")
        for part in "data", *indices:
            stored, real = self.parts[part], part == "data"
            kinds = "biuf" if real or stored.shape == (0,) else "iu"
            if len(stored.shape) != 1 or stored.dtype.kind not in kinds:
                raise self._fault(
                    f"A_{part} has shape {stored.shape} and type {stored.dtype.name}, but must be "
                    f"one list of {'real numbers' if real else 'integers'}"
                )
            wanted = self._count * self._lines + 1 if part == "indptr" else self._entries
            if stored.shape != (wanted,):
                reason = f"{name} of shape {self.shape} has" if part == "indptr" else "A_data has"
                raise self._fault(
                    f"A_{part} has {stored.shape[0]:,} entries, but {reason} {wanted:,}"
                )

    def _require(self, *parts: str) -> None:
        if missing := [f"A_{part}" for part in parts if part not in self.parts]:
            raise self._fault(f"its sparse A lacks {' and '.join(missing)}")

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{place(self._path)}: {cause}. {HOW_TO_SAVE}")


def parts_of(A: Array) -> dict[str, Any]:
    """The arrays to store for one sparse matrix, by key."""
    A = A.tocsr()
    return {f"A_{part}": getattr(A, part) for part in ("format", "shape", "data", *_INDICES["csr"])}
