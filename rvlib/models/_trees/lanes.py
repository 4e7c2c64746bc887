"""Eight floats at once, for use inside numba kernels.

numba vectorises simple loops by itself, but not running sums kept side by side for eight
predictors. This module gives it such a value, with arithmetic and comparisons in which a plain
float stands for eight copies. It is LLVM's portable vector type: one register with AVX-512, two
with AVX2, four with NEON, and the same numbers everywhere.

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
_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)


class _Lanes(types.Type):
    """The numba type of eight floats or eight truth values."""


_floats, _flags = _Lanes("float lanes"), _Lanes("flag lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = _DOUBLE if kind == _floats else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _pick(builder: Any, vector: Any, positions: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(positions))(positions))


def _pack(builder: Any, values: list[Any]) -> Any:
    vector = ir.VectorType(values[0].type, len(values))(None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(lane))
    return vector


def _widen(builder: Any, value: Any) -> Any:
    return _pick(builder, _pack(builder, [value]), [0] * LANES) if value.type == _DOUBLE else value


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _address(context: Any, builder: Any, signature: Any, values: Any, width: int) -> Any:
    """Point to ``width`` floats of the array and position that are the first two arguments."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    start = builder.gep(data, [values[1]])
    return builder.bitcast(start, ir.VectorType(_DOUBLE, width).as_pointer())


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
_binary(operator.le, _flags, lambda builder, a, b: builder.fcmp_ordered("<=", a, b))
_unary(abs, f"llvm.fabs.v{LANES}f64")
_unary(np.floor, f"llvm.floor.v{LANES}f64")


@instruction(_floats, types.float64)
def spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``spread(x)``: eight copies of a float."""
    return _widen(builder, values[0])


@instruction(_floats, None, types.intp)
def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``load(array, at)``: the eight floats from position ``at``."""
    return builder.load(_address(context, builder, signature, values, LANES), align=8)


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
def store_pair(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """``store_pair(array, at, a, b)``: write two neighbouring floats in one instruction."""
    address = _address(context, builder, signature, values, 2)
    builder.store(_pack(builder, values[2:]), address, align=8)


@instruction(types.void, None, types.intp, types.float64, types.float64)
def add_pair(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """``add_pair(array, at, a, b)``: add to two neighbouring floats in one instruction."""
    address = _address(context, builder, signature, values, 2)
    total = builder.fadd(builder.load(address, align=8), _pack(builder, values[2:]))
    builder.store(total, address, align=8)


@instruction(_floats, None, types.intp, None, types.intp)
def gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``gather(table, at, offsets, first)``: ``table[at + offsets[first : first + 8]]``.

    The table holds unsigned integers, which arrive as floats.
    """
    table, offsets = (
        builder.gep(
            context.make_array(signature.args[at])(context, builder, values[at]).data,
            [values[at + 1]],
        )
        for at in (0, 2)
    )
    steps = [builder.load(builder.gep(offsets, [_INDEX(lane)])) for lane in range(LANES)]
    found = [builder.load(builder.gep(table, [step])) for step in steps]
    return builder.uitofp(_pack(builder, found), _VECTOR)


@instruction(_floats, _flags, None, None)
def where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``where(flags, a, b)``: as in NumPy."""
    return builder.select(values[0], _widen(builder, values[1]), _widen(builder, values[2]))


@instruction(types.float64, _floats)
def largest(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``largest(lanes)``: the greatest of the eight."""
    return _call(builder, f"llvm.vector.reduce.fmax.v{LANES}f64", _DOUBLE, values[0])


@instruction(types.int64, _flags)
def bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``bits(flags)``: an integer whose bit k is lane k."""
    return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))


@instruction(types.int64, types.int64)
def lowest_bit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``lowest_bit(x)``: the position of the lowest bit that is set."""
    return builder.cttz(values[0], ir.IntType(1)(0))
