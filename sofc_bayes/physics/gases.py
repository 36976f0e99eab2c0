"""Gas properties from correlations. Species are in the order H₂, H₂O, N₂."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from sofc_bayes._types import Array
from sofc_bayes.physics.constants import ATMOSPHERE, FARADAY, GAS_CONSTANT, MOLAR_MASS

#: One number for each species.
Triple = tuple[float, float, float]

_DIFFUSION_VOLUME = (6.12, 13.1, 18.5)

# Todd and Young, J. Power Sources 110 (2002) 186: μ = 1e-7 Σ c_k (T/1000)^k Pa s.
_VISCOSITY = (
    (15.553, 299.78, -244.34, 249.41, -167.51, 62.966, -9.9892),
    (-6.7541, 244.93, 419.50, -522.38, 348.12, -126.96, 19.591),
    (1.2719, 771.45, -809.20, 832.47, -553.93, 206.15, -32.430),
)

# −ΔG° of H₂ + ½ O₂ → H₂O at 1 bar, J/mol, from 700 to 1300 K in steps of 100. A cubic follows
# the table to 0.02 mV, and unlike an interpolation has no kinks.
_FREE_ENERGY = (208812, 203496, 198083, 192590, 187033, 181425, 175774)
_STANDARD_POTENTIAL = polyfit(np.linspace(0.7, 1.3, 7), _FREE_ENERGY, 3) / (2 * FARADAY)


def standard_potential(temperature: Any) -> Array:
    """E° of the hydrogen-oxygen cell, V."""
    return polyval(temperature / 1000, _STANDARD_POTENTIAL)


def fuller_diffusivity(temperature: Any, pressure: Any, pair: tuple[int, int] = (0, 1)) -> Array:
    """Binary diffusivity in free space by Fuller's correlation, m²/s."""
    mass = math.sqrt(sum(1e-3 / MOLAR_MASS[k] for k in pair))
    size = sum(_DIFFUSION_VOLUME[k] ** (1 / 3) for k in pair) ** 2
    return 1e-7 * mass / size * temperature**1.75 * ATMOSPHERE / pressure


def mixture_viscosity(temperature: Any, fractions: Sequence[Any]) -> Array:
    """Dynamic viscosity by Wilke's mixing rule, Pa s."""
    present = [k for k, fraction in enumerate(fractions) if np.any(fraction)]
    pure = {k: 1e-7 * polyval(temperature / 1000, _VISCOSITY[k]) for k in present}

    def interaction(k: int, j: int) -> Array:
        ratio = MOLAR_MASS[k] / MOLAR_MASS[j]
        return (1 + np.sqrt(pure[k] / pure[j]) / ratio**0.25) ** 2 / math.sqrt(8 * (1 + ratio))

    terms = (
        fractions[k] * pure[k] / sum(fractions[j] * interaction(k, j) for j in present)
        for k in present
    )
    return np.asarray(sum(terms))


def knudsen_speed(temperature: Any) -> Array:
    """A third of hydrogen's mean molecular speed, m/s: D_K,h = λ d times this."""
    return np.sqrt(8 * GAS_CONSTANT * temperature / (math.pi * MOLAR_MASS[0])) / 3


#: D_K,h over each species' Knudsen diffusivity. Steam's is rounded to 3, as in the paper.
KNUDSEN_RATIO = np.array([1.0, 3.0, math.sqrt(MOLAR_MASS[2] / MOLAR_MASS[0])])

#: The H₂–H₂O diffusivity over that of each pair; zero for a species with itself.
PAIR_RATIO = np.array(
    [
        [(k != j) * fuller_diffusivity(1, 1) / fuller_diffusivity(1, 1, (k, j)) for j in range(3)]
        for k in range(3)
    ]
)
