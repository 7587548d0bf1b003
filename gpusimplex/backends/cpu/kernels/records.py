"""Lets compiled code use a `Record`, which it holds by reference."""

from typing import Any, get_args

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from gpusimplex.backends.cpu.records import Record, fields


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, kind: type) -> None:
        self.instance_class, self.fields = kind, fields(kind)
        super().__init__(kind.__qualname__)


register_model(_Reference)(models.OpaqueModel)


def numba_type(hint: Any) -> Any:
    """For an annotation of a record's field, or of an entry's parameter."""
    if get_args(hint):
        return types.CPointer(getattr(types, get_args(hint)[1]))
    if issubclass(hint, Record):
        return _Reference(hint)
    return {int: types.int64, float: types.float64}[hint]


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return numba_type(reference.fields[name]) if name in reference.fields else None


def _place(builder: Any, reference: _Reference, start: Any, name: str) -> Any:
    return builder.gep(start, [ir.IntType(64)(getattr(reference.instance_class, name).offset)])


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, reference: _Reference, start: Any, name: str) -> Any:
    kind, place = numba_type(reference.fields[name]), _place(builder, reference, start, name)
    if isinstance(kind, _Reference):
        return place
    value = builder.load(builder.bitcast(place, context.get_value_type(kind).as_pointer()))
    if isinstance(kind, types.CPointer):  # so that a loop which stores need not read it again
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (reference, given), (start, value) = signature.args, values
    kind = numba_type(reference.fields[name])
    assert isinstance(kind, types.Number), f"compiled code may not assign to {name}"
    value = context.cast(builder, value, given, kind)
    place = _place(builder, reference, start, name)
    builder.store(value, builder.bitcast(place, value.type.as_pointer()))


@intrinsic  # type: ignore[untyped-decorator]
def like(_: Any, example: Any, address: Any) -> Any:
    """The record at an address, of the example's kind."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.inttoptr(values[1], values[0].type)

    return example(example, types.int64), lower


@intrinsic  # type: ignore[untyped-decorator]
def same(_: Any, first: Any, second: Any) -> Any:
    """Whether two references are to one record."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.icmp_unsigned("==", *values)

    return types.boolean(first, second), lower
