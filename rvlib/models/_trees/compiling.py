"""How the forest kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numba.extending import intrinsic

# The kernels allocate nothing, so they need no reference counts, which cost more than a small
# node's whole search.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))

# An unsigned index spares numba its test for a negative one. Sums of both kinds become floats.
signed: Any = np.int64
unsigned: Any = np.uint64


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk.

    numba notices edits to a kernel's own file only. These kernels share code across files, so a
    digest of the whole folder goes into the name under which they are stored.
    """
    function.__qualname__ += "_" + hashlib.sha256(_SOURCES).hexdigest()[:12]
    return njit(cache=True, nogil=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return njit(**_OPTIONS, **_INLINED)(function)


def instruction(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Turn a code generator into a function for kernels. An argument of None keeps its type."""

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def typed(*given: Any) -> Any:
            return result(*(a or b for a, b in zip(arguments, given, strict=True))), emit

        # numba reads the number of arguments from the typing function's signature.
        typers: list[Callable[..., Any]] = [
            lambda context, a: typed(a),
            lambda context, a, b: typed(a, b),
            lambda context, a, b, c: typed(a, b, c),
            lambda context, a, b, c, d: typed(a, b, c, d),
        ]
        typer = typers[len(arguments) - 1]
        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return define
