"""How each process's resistance follows the temperature and the gases, in a series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.analysis.key_numbers import SpectrumDraws
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.derived import processes
from sofc_bayes.model.observations import SpectrumModel
from sofc_bayes.parameters import CONDITIONS
from sofc_bayes.physics.constants import GAS_CONSTANT
from sofc_bayes.study.cells import conditions_of, typical_values
from sofc_bayes.study.laws import varied

#: The conditions that are followed, each with the gas that makes up for a change in it.
_FOLLOWED = {"temperature": "", "steam": "hydrogen", "hydrogen": "nitrogen", "oxygen": ""}
#: Conditions are the same within this share, and temperatures within a tenth of it.
_SAME = 0.03
#: The points on a line, and the step between the draws that it is worked out for.
_POINTS, _EVERY = 7, 4


@dataclass(frozen=True, eq=False)
class Dependence:
    """One condition, with the others as in the spectrum ``reference``. Resistances are in Ω m²."""

    condition: str
    reference: str
    #: Of each process's resistance, by its title.
    names: dict[str, str]
    #: The condition in each spectrum that differs only in it, and by process (draws, spectra).
    measured: Array
    points: dict[str, Array]
    #: Over the measured range, (draws, grid), for the processes that the model carries along it.
    grid: Array
    lines: dict[str, Array]

    def slope(self, title: str) -> Array:
        """Draws of a line's apparent activation energy in J/mol, or of its d ln R / d ln p."""
        x = 1 / (GAS_CONSTANT * self.grid) if self.condition == "temperature" else np.log(self.grid)
        return np.log(self.lines[title][:, -1] / self.lines[title][:, 0]) / (x[-1] - x[0])


def dependences(posterior: Posterior, spectra: Sequence[SpectrumDraws]) -> Iterator[Dependence]:
    study, typical = posterior.study, typical_values(posterior.study)
    stated = [conditions_of(spectrum, typical) for spectrum in study.spectra]
    names = {"series": "R_hfr"} | {title: R for title, (R, _) in processes(study.model).items()}
    for condition in (each for each in _FOLLOWED if stated and each in varied(stated)):
        x = np.array([each[condition] for each in stated])
        groups = [[k for k, b in enumerate(stated) if _alike(a, b, condition)] for a in stated]
        first = max(range(len(stated)), key=lambda k: len(set(x[groups[k]])))
        group, model = groups[first], posterior.models[first]
        alone = len(set(x[group])) == 1
        # Only a whole cell has laws for all its parts, and hydrogen may just make up for steam.
        if alone and (condition == "hydrogen" or not study.model.whole_cell):
            continue
        values = posterior.values(spectra[0].rows[::_EVERY])
        grid = np.geomspace(x.min(), x.max(), _POINTS)
        along = [_resistances(model, values, _moved(model, values, condition, at)) for at in grid]
        lines = {title: np.column_stack([each[title] for each in along]) for title in names}
        lines = {k: v[np.isfinite(v).all(axis=1)] for k, v in lines.items()}
        # A line is true only if it leads to the other spectra, which their own values prevent.
        for k in {int(x.argmin()), int(x.argmax())}:
            carried = _resistances(model, values, conditions_of(study.spectra[k], values))
            lines = {
                title: line
                for title, line in lines.items()
                if len(line) > len(carried[title]) / 2
                and np.allclose(carried[title], spectra[k].draws[names[title]][::_EVERY], _SAME, 0)
            }
        points = {
            k: np.column_stack([spectra[i].draws[R] for i in group]) for k, R in names.items()
        }
        if lines or not alone:
            yield Dependence(condition, model.spectrum.name, names, x[group], points, grid, lines)


def _alike(a: Values, b: Values, condition: str) -> bool:
    """Whether two spectra differ in this condition only."""
    others = set(CONDITIONS) & a.keys() & b.keys() - {condition, _FOLLOWED[condition]}
    return all(
        np.isclose(a[k], b[k], _SAME / 10 if k == "temperature" else _SAME, 1e-12) for k in others
    )


def _moved(model: SpectrumModel, values: Values, condition: str, value: float) -> Values:
    stated, gas = conditions_of(model.spectrum, values), _FOLLOWED[condition]
    return {condition: value} | ({gas: stated[gas] + stated[condition] - value} if gas else {})


def _resistances(model: SpectrumModel, values: Values, changed: Values) -> dict[str, Array]:
    with np.errstate(all="ignore"):
        cell = model.cell(values, changed)
        arcs = model.at(np.zeros(1)).true_arcs(cell)
    arcs["series"] = np.reshape(cell["R_hfr"], (-1, 1))
    possible = np.broadcast_to(0 * cell["to_data"], max(map(np.size, values.values())))
    return {title: abs(z[:, 0].real) + possible for title, z in arcs.items()}
