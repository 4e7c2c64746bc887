"""Eight floats at once, for use inside numba kernels.

numba vectorises simple loops by itself, but not running sums and searches. This module gives it
such a value, with arithmetic and comparisons in which a plain float stands for eight copies. It is
LLVM's portable vector type: one register with AVX-512, two with AVX2, four with NEON, and the same
numbers everywhere.

Positions count elements from the start of a contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from rvlib.models._trees.compiling import instruction

LANES = 8
_DOUBLE, _INDEX, _WORD = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, LANES)


class _Lanes(types.Type):
    """The numba type of eight floats or eight truth values."""


_floats, _flags = _Lanes("float lanes"), _Lanes("flag lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = _DOUBLE if kind == _floats else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _pick(builder: Any, vector: Any, positions: list[int], second: Any = None) -> Any:
    chosen = ir.VectorType(_INDEX, len(positions))(positions)
    return builder.shuffle_vector(vector, second or vector, chosen)


def _pack(builder: Any, values: list[Any]) -> Any:
    vector = ir.VectorType(values[0].type, len(values))(None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(lane))
    return vector


def _widen(builder: Any, value: Any) -> Any:
    return _pick(builder, _pack(builder, [value]), [0] * LANES) if value.type == _DOUBLE else value


def _as_floats(builder: Any, vector: Any) -> Any:
    return vector if vector.type == _VECTOR else builder.uitofp(vector, _VECTOR)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _element(context: Any, builder: Any, signature: Any, values: Any, at: int = 0) -> Any:
    """Point to the array and position that are the arguments ``at`` and ``at + 1``."""
    data = context.make_array(signature.args[at])(context, builder, values[at]).data
    return builder.gep(data, [values[at + 1]])


def _address(context: Any, builder: Any, signature: Any, values: Any, width: int) -> Any:
    """Point to ``width`` elements of the array and position that are the first two arguments."""
    start = _element(context, builder, signature, values)
    kind = context.get_data_type(signature.args[0].dtype)
    return builder.bitcast(start, ir.VectorType(kind, width).as_pointer())


def _binary(function: Callable[..., Any], result: _Lanes, emit: Callable[..., Any]) -> None:
    pairs = [(_floats, _floats), (_floats, types.float64), (types.float64, _floats)]
    type_callable(function)(lambda context: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(
            lambda context, builder, signature, values: emit(
                builder, *(_widen(builder, value) for value in values)
            )
        )


def _unary(function: Callable[..., Any], name: str) -> None:
    type_callable(function)(lambda context: lambda a: _floats if a == _floats else None)
    lower_builtin(function, _floats)(
        lambda context, builder, signature, values: _call(builder, name, _VECTOR, *values)
    )


_binary(operator.add, _floats, lambda builder, a, b: builder.fadd(a, b))
_binary(operator.sub, _floats, lambda builder, a, b: builder.fsub(a, b))
_binary(operator.mul, _floats, lambda builder, a, b: builder.fmul(a, b))
_binary(operator.truediv, _floats, lambda builder, a, b: builder.fdiv(a, b))
_binary(operator.lt, _flags, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_binary(operator.gt, _flags, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_binary(operator.le, _flags, lambda builder, a, b: builder.fcmp_ordered("<=", a, b))
_unary(abs, f"llvm.fabs.v{LANES}f64")
_unary(np.floor, f"llvm.floor.v{LANES}f64")


@instruction(_floats, types.float64)
def spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``spread(x)``: eight copies of a float."""
    return _widen(builder, values[0])


@instruction(_floats, None, types.intp)
def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``load(array, at)``: the eight numbers from position ``at``. Integers become floats."""
    address = _address(context, builder, signature, values, LANES)
    return _as_floats(builder, builder.load(address, align=1))


@instruction(types.void, None, types.intp, _floats)
def store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """``store(array, at, lanes)``: write eight floats from position ``at``."""
    builder.store(values[2], _address(context, builder, signature, values, LANES), align=8)


@instruction(types.UniTuple(_floats, 2), None, types.intp)
def load_pairs(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``load_pairs(array, at)``: the first and the second members of eight pairs."""
    both = builder.load(_address(context, builder, signature, values, 2 * LANES), align=8)
    members = [_pick(builder, both, list(range(at, 2 * LANES, 2))) for at in (0, 1)]
    return context.make_tuple(builder, signature.return_type, members)


@instruction(types.void, None, types.intp, types.float64, types.float64)
def add_pair(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """``add_pair(array, at, a, b)``: add to two neighbouring floats in one instruction."""
    address = _address(context, builder, signature, values, 2)
    total = builder.fadd(builder.load(address, align=8), _pack(builder, values[2:]))
    builder.store(total, address, align=8)


@instruction(_floats, None, types.intp, None, types.intp)
def gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``gather(table, at, offsets, first)``: ``table[at + offsets[first : first + 8]]``.

    The offsets are unsigned. A table of unsigned integers gives floats.
    """
    table, offsets = (_element(context, builder, signature, values, at) for at in (0, 2))
    steps = [builder.load(builder.gep(offsets, [_INDEX(lane)])) for lane in range(LANES)]
    found = [builder.load(builder.gep(table, [builder.zext(step, _WORD)])) for step in steps]
    return _as_floats(builder, _pack(builder, found))


@instruction(_floats, _flags, None, None)
def where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``where(flags, a, b)``: as in NumPy."""
    return builder.select(values[0], _widen(builder, values[1]), _widen(builder, values[2]))


@instruction(_floats, _floats)
def running_sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``running_sum(lanes)``: each lane plus all before it."""
    total, zeros = values[0], _VECTOR([-0.0] * LANES)
    for shift in (1, 2, 4):
        earlier = [lane - shift if lane >= shift else LANES for lane in range(LANES)]
        total = builder.fadd(total, _pick(builder, total, earlier, zeros))
    return total


@instruction(_floats, _floats)
def spread_last(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``spread_last(lanes)``: eight copies of the last lane."""
    return _pick(builder, values[0], [LANES - 1] * LANES)


@instruction(types.float64, _floats)
def largest(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``largest(lanes)``: the greatest of the eight."""
    top = values[0]
    for distance in (4, 2, 1):
        other = _pick(builder, top, [lane ^ distance for lane in range(LANES)])
        top = builder.select(builder.fcmp_ordered("<", top, other), other, top)
    return builder.extract_element(top, _INDEX(0))


@instruction(types.void, None, types.intp)
def prefetch(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """``prefetch(array, at)``: begin to load a position that will soon be read."""
    address = builder.bitcast(_element(context, builder, signature, values), cgutils.voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INDEX(0), _INDEX(2), _INDEX(1))


@instruction(types.int64, _flags)
def bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``bits(flags)``: an integer whose bit k is lane k."""
    return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), _WORD)


@instruction(types.int64, types.int64)
def lowest_bit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``lowest_bit(x)``: the position of the lowest bit that is set."""
    return builder.cttz(values[0], ir.IntType(1)(0))
