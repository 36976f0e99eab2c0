"""A resolved study: everything that a fit needs, in SI, with no file left to read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from sofc_bayes._types import Array
from sofc_bayes.physics.elements import EXTRAS, Element, named_arc
from sofc_bayes.study.distributions import Distribution


@dataclass(frozen=True)
class NamedArc:
    """An item of ``extras`` that the user names."""

    name: str
    #: One of ``physics.elements.SHAPES``.
    element: str


@dataclass(frozen=True)
class Model:
    """The options under ``model:``. The defaults are the paper's model."""

    anode: Literal["auto", "analytical", "numerical"] = "auto"
    surrogate: bool = True
    transport: Literal["dusty_gas", "multicomponent", "isobaric", "warburg"] = "dusty_gas"
    nernst: bool = False
    extras: tuple[str | NamedArc, ...] = ()
    likelihood: Literal["gaussian", "student_t"] = "gaussian"
    discrepancy: bool = False
    #: Whether the noise follows each spectrum's own scatter over frequency.
    uneven_noise: bool = False
    #: Which of sigma_i and i_star follow an Arrhenius law from the first spectrum's temperature.
    arrhenius: tuple[str, ...] = ()
    whole_cell: bool = False
    #: Whether each measurement's true conditions may differ a little from the stated ones.
    condition_errors: bool = False

    @property
    def elements(self) -> tuple[Element, ...]:
        """What ``extras`` puts in series with the anode."""
        return tuple(
            EXTRAS[extra] if isinstance(extra, str) else named_arc(extra.name, extra.element)
            for extra in self.extras
        )

    @property
    def element_parameters(self) -> list[str]:
        names = [name for element in self.elements for name in element.parameters]
        slopes = [element.tafel_slope for element in self.elements if element.tafel_slope]
        return names + slopes * self.whole_cell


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
    #: The cell's steady voltage during the sweep, V, if the study gives it.
    voltage: float | None = None
    #: What the instrument recorded, in SI: any of current, voltage, area and temperature.
    recorded: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class MeasuredCurve:
    """One polarisation curve of a study. The fields that a ``Measurement`` has mean the same.

    ``current`` is positive in fuel-cell mode, in A/m² if ``per_area`` and else in A. The entry that
    ``labels`` gives for the current is zero.
    """

    name: str
    current: Array
    #: In V. NaN for a curve that is yet to be measured.
    voltage: Array
    per_area: bool
    labels: dict[str, str]
    #: Of the voltages about a smooth line, V.
    scatter: float
    time: float | None = None
    file: str = ""
    notes: tuple[str, ...] = ()
    synthetic: bool = False


Measured: TypeAlias = Measurement | MeasuredCurve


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
    curves: tuple[MeasuredCurve, ...] = ()
    #: The laws that each parameter follows from the first measurement's conditions.
    laws: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: The names that the study lists under ``laws``, ``shared`` and ``per_spectrum``.
    named_laws: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    per_spectrum: tuple[str, ...] = ()
    #: Between the priors, by two labels: see ``study.correlations``.
    correlations: dict[str, dict[str, float]] = field(default_factory=dict)
    #: The prior sets in use that were learnt from these very data.
    circular_priors: tuple[str, ...] = ()

    @property
    def measurements(self) -> tuple[Measured, ...]:
        """The spectra, then the curves."""
        return (*self.spectra, *self.curves)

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

    def area_scale(self, spectrum: Measured) -> float:
        """What turns Ω into Ω m²: 1, or the area (its prior median if uncertain)."""
        return 1.0 if spectrum.per_area else self.entries[spectrum.labels["area"]].typical

    def data(self, spectrum: Measurement) -> tuple[Array, Array]:
        """Frequency (Hz) and impedance (Ω m²) of the points that are fitted."""
        used = spectrum.used
        return spectrum.frequency[used], spectrum.impedance[used] * self.area_scale(spectrum)
