"""How every kernel of the package is compiled."""

from __future__ import annotations

import functools
import hashlib
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from sofc_bayes._types import Array

# NaN and infinity keep their meaning: they mark a cell beyond its limiting current.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
_IMPORT = re.compile(rb"^from sofc_bayes([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, free of the interpreter lock, and keep the machine code on disk."""
    # Numba watches only the kernel's own file, not what it takes from others. It names the
    # cached code after the function, so the name carries a digest of all that source.
    name = function.__qualname__
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename))
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written to: compile in every process instead.
        return numba.njit(**_OPTIONS)(function)
    finally:
        function.__qualname__ = name


@functools.cache
def _source_digest(module: Path) -> str:
    """A digest of a module and of the package's modules that it imports, directly or not."""
    digest, files = hashlib.sha256(), [module]
    for file in files:
        source = file.read_bytes() if file.is_file() else b""
        digest.update(source)
        for dotted, names in _IMPORT.findall(source):
            home = Path(__file__).parent.joinpath(*dotted.decode().split("."))
            inside = (home / f"{name.decode()}.py" for name in re.findall(rb"\w+", names))
            found = [home.with_suffix(".py"), home / "__init__.py", *inside]
            files += [path for path in found if path not in files and path.is_file()]
    return digest.hexdigest()[:8]


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel. It is merged into its caller, so that the caller's loop vectorises."""
    # Unlike njit, this does not compile it anew for each constant that it is called with.
    return register_jitable(forceinline=True, **_OPTIONS)(function)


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


@inlined
def turned(x: float, z: complex) -> complex:
    """i x z for real x."""
    return complex(-x * z.imag, x * z.real)


_TAYLOR = np.array([1 / math.factorial(k) for k in range(11, -1, -1)])


@inlined
def exp(x: float) -> float:
    """eˣ to 1e-12 for |x| up to 60, and held constant beyond. Unlike libm's, it vectorises."""
    small = min(max(x, -60.0), 60.0) / 256
    value = _TAYLOR[0]
    for power in range(1, 12):
        value = value * small + _TAYLOR[power]
    for _ in range(8):
        value *= value
    return value
