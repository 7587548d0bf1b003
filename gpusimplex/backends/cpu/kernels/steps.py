"""A leaner `range` for a positive step. Numba's own divides to count its turns, and then keeps that
count beside the index, which shows in loops that turn only a few times."""

from collections.abc import Iterable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model, type_callable


def steps(start: int, stop: int, step: int) -> Iterable[int]:
    return range(start, stop, step)


class _Steps(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("steps", types.int64)


_FIELDS = [
    ("next", types.EphemeralPointer(types.int64)),
    ("stop", types.int64),
    ("step", types.int64),
]
register_model(_Steps)(lambda manager, kind: models.StructModel(manager, kind, _FIELDS))
type_callable(steps)(lambda context: lambda start, stop, step: _Steps())


@lower_builtin(steps, types.Integer, types.Integer, types.Integer)  # type: ignore[untyped-decorator]
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    given = zip(values, signature.args, strict=True)
    start, stop, step = (context.cast(builder, *each, types.int64) for each in given)
    state = context.make_helper(builder, _Steps())
    state.next, state.stop, state.step = cgutils.alloca_once_value(builder, start), stop, step
    return state._getvalue()


@lower_builtin("iternext", _Steps)  # type: ignore[untyped-decorator]
@iternext_impl(RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _advance(context: Any, builder: Any, _: Any, values: Any, result: Any) -> None:
    state = context.make_helper(builder, _Steps(), values[0])
    index = builder.load(state.next)
    result.set_valid(builder.icmp_signed("<", index, state.stop))
    result.yield_(index)
    builder.store(builder.add(index, state.step, flags=["nsw"]), state.next)
