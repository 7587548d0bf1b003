"""The draft's matrix, as linked lists by row and by column."""

from collections.abc import Iterable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model, type_callable

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import Draft, Links
from gpusimplex.backends.cpu.kernels.primitives import I64
from gpusimplex.backends.cpu.kernels.records import numba_type


def line(d: Draft, label: int) -> Iterable[int]:
    """The links of a row or a column. A loop may erase the one that it is at."""
    raise NotImplementedError("it exists only in compiled code")


class _Line(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("line", types.int64)


_FIELDS = [("link", types.EphemeralPointer(types.int64)), ("next", types.CPointer(types.int32))]
register_model(_Line)(lambda manager, kind: models.StructModel(manager, kind, _FIELDS))
type_callable(line)(lambda context: lambda d, label: _Line())


@lower_builtin(line, types.Any, types.Integer)  # type: ignore[untyped-decorator]
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def field(kind: Any, record: Any, name: str) -> Any:
        return context.get_getattr(kind, name)(context, builder, kind, record, name)

    kind, state = numba_type(Links), context.make_helper(builder, _Line())
    links = field(signature.args[0], values[0], "links")
    first = builder.load(builder.gep(field(kind, links, "first"), [values[1]]))
    state.link = cgutils.alloca_once_value(builder, builder.sext(first, I64))
    state.next = field(kind, links, "next")
    return state._getvalue()


@lower_builtin("iternext", _Line)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _advance(context: Any, builder: Any, _: Any, values: Any, result: Any) -> None:
    state = context.make_helper(builder, _Line(), values[0])
    link = builder.load(state.link)
    result.set_valid(is_link := builder.icmp_signed(">=", link, link.type(0)))
    result.yield_(link)
    with builder.if_then(is_link):
        following = builder.load(builder.gep(state.next, [link]))
        builder.store(builder.sext(following, link.type), state.link)


@inlined
def entry(d: Draft, link: int) -> tuple[int, float]:
    """The label of the line across, and the number."""
    return d.links.across[link] + 0, d.links.a[link >> 1]


@compiled
def insert(d: Draft, row: int, column: int, a: float) -> None:
    links = d.links
    link, links.a[links.used] = 2 * links.used, a
    links.used += 1
    for own, other in (row, column), (column, row):
        first = links.first[own]
        links.across[link], links.next[link], links.previous[link] = other, first, -1
        if first >= 0:
            links.previous[first] = link
        links.first[own], link = link, link + 1
        links.length[own] += 1


@compiled
def erase(d: Draft, link: int) -> None:
    """The entry, from both its lists."""
    links = d.links
    for own in link, link ^ 1:
        label, before, after = links.across[own ^ 1], links.previous[own], links.next[own]
        if before >= 0:
            links.next[before] = after
        else:
            links.first[label] = after
        if after >= 0:
            links.previous[after] = before
        links.length[label] -= 1


@compiled
def find(d: Draft, one: int, other: int) -> int:
    """A link of the entry where two lines cross, or −1."""
    links = d.links
    if links.length[other] < links.length[one]:
        one, other = other, one
    d.work += links.length[one]
    for link in line(d, one):
        if links.across[link] == other:
            return link
    return -1


@compiled
def greatest(d: Draft, label: int) -> float:
    """The magnitude of a line's largest entry."""
    peak = 0.0
    for link in line(d, label):
        peak = max(peak, abs(d.links.a[link >> 1]))
    d.work += d.links.length[label]
    return peak
