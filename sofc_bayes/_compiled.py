"""How every kernel of the package is compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from sofc_bayes._types import Array

# NaN and infinity keep their meaning: they mark a cell beyond its limiting current.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, free of the interpreter lock, and keep the machine code on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written to: compile in every process instead.
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel. It is merged into its caller, so that the caller's loop vectorises."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def table(*columns: Any) -> Array:
    """Numbers and (n,) arrays as one (len(columns), n) array: the argument that kernels take."""
    out = np.empty((len(columns), max(map(np.size, columns))))
    for row, column in zip(out, columns, strict=True):
        row[:] = column
    return out


@inlined
def reciprocal(z: complex) -> complex:
    """1/z without the branches of the built-in division, which would stop vectorisation."""
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@inlined
def times(x: float, z: complex) -> complex:
    """x z for real x, in two multiplications rather than a complex product."""
    return complex(x * z.real, x * z.imag)
