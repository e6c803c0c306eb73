"""Pointers and 64-byte vectors for kernels.

Rows here are too short for numba's own vectoriser, whose set-up would cost more than the work.
LLVM maps these vectors onto whatever registers the processor has.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

VECTOR_BYTES = 64

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


def _vector_of(dtype: Any) -> Any:
    return ir.VectorType(ir.IntType(dtype.bitwidth), VECTOR_BYTES * 8 // dtype.bitwidth)


class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, _vector_of(vector.dtype))


extending.register_model(_Vector)(_VectorModel)


def _address(builder: Any, base: Any, index: Any, dtype: Any) -> Any:
    return builder.bitcast(builder.gep(base, [index]), _vector_of(dtype).as_pointer())


@intrinsic
def pointers(_: Any, bundle: Any) -> Any:
    """A named tuple with each contiguous array replaced by a pointer to its start.

    Pointers pass between kernels with no reference counting. The caller keeps the arrays alive.
    """
    kinds = [
        types.CPointer(kind.dtype) if isinstance(kind, types.Array) else kind for kind in bundle
    ]
    converted = types.NamedTuple(kinds, bundle.instance_class)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fields = [builder.extract_value(values[0], place) for place in range(len(bundle))]
        for place, kind in enumerate(bundle):
            if isinstance(kind, types.Array):
                fields[place] = context.make_array(kind)(context, builder, fields[place]).data
        return context.make_tuple(builder, converted, fields)

    return converted(bundle), emit


@intrinsic
def advance(_: Any, base: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return base(base, types.int64), emit


@intrinsic
def load(_: Any, base: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, values[0], values[1], base.dtype), align=1)

    return _Vector(base.dtype)(base, types.int64), emit


@intrinsic
def store(_: Any, base: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(builder, values[0], values[1], base.dtype), align=1)
        return context.get_dummy_value()

    return types.void(base, types.int64, vector), emit


def _everywhere(context: Any, builder: Any, value: Any, number: Any, dtype: Any) -> Any:
    blank = ir.Constant(_vector_of(dtype), None)
    scalar = context.cast(builder, value, number, dtype)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    lane_zero = ir.Constant(ir.VectorType(ir.IntType(32), blank.type.count), None)
    return builder.shuffle_vector(first, blank, lane_zero)


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))


@intrinsic
def lanes(_: Any, base: Any) -> Any:
    """How many of this pointer's numbers fill a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.IntType(64)(_vector_of(base.dtype).count)

    return types.int64(base), emit


@intrinsic
def plus(_: Any, vector: Any, number: Any) -> Any:
    """Add one number to every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addend = _everywhere(context, builder, values[1], number, vector.dtype)
        return builder.add(values[0], addend)

    return vector(vector, number), emit


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed(">", *values), *values)

    return left(left, left), emit


@intrinsic
def above(_: Any, left: Any, right: Any) -> Any:
    """A bit for each lane in which `left` is greater."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_bits(builder, builder.icmp_signed(">", *values))

    return types.int64(left, left), emit


@intrinsic
def within(_: Any, vector: Any, limit: Any) -> Any:
    """A bit for each lane that is at least 0 and below `limit`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        limits = _everywhere(context, builder, values[1], limit, vector.dtype)
        return _as_bits(builder, builder.icmp_unsigned("<", values[0], limits))

    return types.int64(vector, limit), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *values), *values)

    return left(left, left), emit


@intrinsic
def filled(_: Any, base: Any, number: Any) -> Any:
    """A vector of this pointer's kind, with one number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _everywhere(context, builder, values[1], number, base.dtype)

    return _Vector(base.dtype)(base, number), emit


@intrinsic
def saturated_sum(_: Any, left: Any, right: Any) -> Any:
    """Add lane by lane. A sum that would overflow stops at the end of the range."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        name = f"llvm.sadd.sat.v{kind.count}{kind.element}"
        function = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(kind, [kind, kind]))
        return builder.call(function, values)

    return left(left, left), emit


@intrinsic
def high_product(_: Any, vector: Any, number: Any) -> Any:
    """The upper half of the bits of each lane times one number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, bits = values[0].type, vector.dtype.bitwidth
        wide = ir.VectorType(ir.IntType(2 * bits), kind.count)
        factor = _everywhere(context, builder, values[1], number, vector.dtype)
        product = builder.mul(builder.sext(values[0], wide), builder.sext(factor, wide))
        return builder.trunc(builder.ashr(product, ir.Constant(wide, [bits] * kind.count)), kind)

    return vector(vector, number), emit


def _rearranged(builder: Any, vector: Any, sources: list[int]) -> Any:
    lanes_taken = ir.Constant(ir.VectorType(ir.IntType(32), len(sources)), sources)
    return builder.shuffle_vector(vector, vector, lanes_taken)


@intrinsic
def running_least(_: Any, vector: Any) -> Any:
    """In each lane, the least of it and all lanes before it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        least, run = values[0], 1
        while run < least.type.count:
            # Every second run of lanes takes in the last lane of the run before it.
            sources = [at // run * run - 1 if at & run else at for at in range(least.type.count)]
            earlier = _rearranged(builder, least, sources)
            least = builder.select(builder.icmp_signed("<", earlier, least), earlier, least)
            run *= 2
        return least

    return vector(vector), emit


@intrinsic
def last_lane(_: Any, vector: Any) -> Any:
    """A vector with the last lane's number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = values[0].type.count
        return _rearranged(builder, values[0], [count - 1] * count)

    return vector(vector), emit
