"""A resolved study: everything that a fit needs, in SI, with no file left to read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from sofc_bayes._types import Array
from sofc_bayes.physics.elements import EXTRAS, Element
from sofc_bayes.study.distributions import Distribution


@dataclass(frozen=True)
class Model:
    """The options under ``model:``. The defaults are the paper's model."""

    anode: Literal["auto", "analytical", "numerical"] = "auto"
    surrogate: bool = True
    transport: Literal["dusty_gas", "multicomponent", "isobaric", "warburg"] = "dusty_gas"
    nernst: bool = False
    extras: tuple[str, ...] = ()
    likelihood: Literal["gaussian", "student_t"] = "gaussian"
    discrepancy: bool = False
    #: Whether the noise follows each spectrum's own scatter over frequency.
    uneven_noise: bool = False
    #: Which of sigma_i and i_star follow an Arrhenius law from the first spectrum's temperature.
    arrhenius: tuple[str, ...] = ()

    @property
    def elements(self) -> tuple[Element, ...]:
        return tuple(EXTRAS[extra] for extra in self.extras)


@dataclass(frozen=True)
class Entry:
    """A fixed value or a prior, with where it came from."""

    value: float | Distribution
    #: The literature or measurement behind it, as its author typed it.
    source: str = ""
    #: The prior set or file that gave it; "study" for the study itself, "default" for none.
    origin: str = "study"

    @property
    def typical(self) -> float:
        """The value, or the prior's median."""
        return self.value.median if isinstance(self.value, Distribution) else self.value


@dataclass(frozen=True, eq=False)
class Measurement:
    """One spectrum of a study.

    ``impedance`` is complex, capacitive negative, in Ω m² if ``per_area`` and else in Ω.
    ``used`` is false at the points that the study leaves out.

    ``labels`` maps each parameter that this spectrum needs to its key in ``Study.entries``.
    What follows from the others is absent from it: the gas that is the remainder, the third
    microstructure parameter, one of ``current`` and ``current_density``, ``b_h`` under
    ``nernst``, and ``viscosity`` and ``D_free`` when they come from the correlations.
    """

    name: str
    frequency: Array
    impedance: Array
    per_area: bool
    used: Array
    labels: dict[str, str]
    #: Seconds since any fixed moment, in an ageing series.
    time: float | None = None
    #: The data file's name, without its folder. Empty for arrays.
    file: str = ""
    #: How the sign, the unit and the columns were settled.
    notes: tuple[str, ...] = ()
    #: What was wrong with the file, such as an aborted run.
    warnings: tuple[str, ...] = ()
    synthetic: bool = False


@dataclass(frozen=True, eq=False)
class Study:
    """The whole experiment. Make one with ``load_study`` or ``make_study``.

    ``entries`` is keyed by label: the bare name where one value serves every spectrum, and
    ``name[spectrum]`` otherwise, after the first spectrum of those that share the value.
    """

    name: str
    model: Model
    spectra: tuple[Measurement, ...]
    entries: dict[str, Entry]
    electrodes: int = 1
    #: Names of the prior sets and files, in order.
    prior_sets: tuple[str, ...] = ()
    #: What was decided for the user, such as a prior that ``nernst`` overrode.
    notes: tuple[str, ...] = ()
    #: The study file's name, without its folder. Empty for a study built in Python.
    file: str = ""
    #: The study as the user gave it, as plain JSON types and without arrays of data.
    document: dict[str, Any] = field(default_factory=dict)

    @property
    def priors(self) -> dict[str, Distribution]:
        """The free parameters, by label."""
        return {k: e.value for k, e in self.entries.items() if isinstance(e.value, Distribution)}

    @property
    def fixed(self) -> dict[str, float]:
        """The fixed parameters, by label."""
        return {
            k: e.value for k, e in self.entries.items() if not isinstance(e.value, Distribution)
        }

    def area_scale(self, spectrum: Measurement) -> float:
        """What turns a spectrum into Ω m²: 1, or the area (its prior median if uncertain)."""
        return 1.0 if spectrum.per_area else self.entries[spectrum.labels["area"]].typical

    def data(self, spectrum: Measurement) -> tuple[Array, Array]:
        """Frequency (Hz) and impedance (Ω m²) of the points that are fitted."""
        used = spectrum.used
        return spectrum.frequency[used], spectrum.impedance[used] * self.area_scale(spectrum)
