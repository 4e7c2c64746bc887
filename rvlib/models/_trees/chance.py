"""Random draws that depend on a key alone, not on what was drawn before.

Each node's key follows from its parent's, so one branch grown alone is the very branch that the
whole tree would have. The generator is SplitMix64 (Steele, Lea and Flood 2014).
"""

from typing import Any

from numba import types

from rvlib.models._trees.compiling import instruction

# What a tree's key is used for. Each use has its own stream.
ROOT, BAG, LEAF_ROW, SHUFFLE = range(4)


@instruction(types.uint64, types.uint64, types.uint64)
def draw(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``draw(key, k)``: the 64 random bits at place k of the key's stream."""
    key, place = values
    word = key.type
    z = builder.add(key, builder.mul(builder.add(place, word(1)), word(0x9E3779B97F4A7C15)))
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        z = builder.mul(builder.xor(z, builder.lshr(z, word(shift))), word(factor))
    return z


@instruction(types.int64, types.uint64, types.uint64)
def below(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """``below(bits, n)``: the low 32 random bits as a whole number from 0 to n - 1."""
    bits, limit = values
    word = bits.type
    return builder.lshr(builder.mul(builder.and_(bits, word(2**32 - 1)), limit), word(32))
