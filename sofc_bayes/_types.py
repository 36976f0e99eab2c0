"""Array types shared by the whole package."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

# The element type is left open: NumPy's stubs lose it in most arithmetic.
Array: TypeAlias = NDArray[Any]

#: Parameter names to SI numbers, or to arrays of one length with an element for each draw.
Values: TypeAlias = Mapping[str, Any]
