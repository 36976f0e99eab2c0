"""A pooled batch as the text of a prior file, for the next cell."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from sofc_bayes._types import Array
from sofc_bayes.analysis.pooling.batch import Batch, is_signed
from sofc_bayes.analysis.pooling.cells import usual_coefficient
from sofc_bayes.analysis.pooling.findings import conditions_text
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.rounding import listed
from sofc_bayes.study.distributions import Z95
from sofc_bayes.study.laws import coefficient_of
from sofc_bayes.study.prior_sets import DEFAULT_SET, load_prior_set
from sofc_bayes.study.quantities import format_quantity
from sofc_bayes.study.yaml_file import quote

#: Parameters that no chain of correlations this strong joins are written as independent. Within
#: such a set all are kept, since the thin direction of a trade-off rests on every one of them.
_LEAST_CORRELATION = 0.2
#: Added to the correlations' diagonal, so that rounding them cannot make them contradict.
_PLACES, _RIDGE = 4, 1e-3
#: In J/mol: the width with which an activation energy is written that the fits had fixed.
_EXACT = 100.0


def prior_text(batch: Batch, name: str, group: str | None = None) -> str:
    """For the next cell of one group, or of any of them."""
    size, typical = len(batch.parameters), batch.draws.typical
    chosen = np.vstack(list(typical)) if group is None else typical[batch.groups.index(group)]
    centre = chosen[:, :size].mean(axis=0)
    covariance = np.cov(chosen[:, :size].T) + batch.draws.covariance
    widths = np.sqrt(covariance.diagonal())
    synthetic = any(s.synthetic for cell in batch.cells.values() for s in cell.study.spectra)
    cells = f"{len(batch.cells)} {'synthetic ' * synthetic}cells ({listed(batch.cells, 4)})"
    sets = dict.fromkeys(k for cell in batch.cells.values() for k in cell.study.prior_sets)
    description = (
        f"For the next cell{f' of {group}' if group else ''}, at {conditions_text(batch)}. Pooled "
        f"from {cells}, which were fitted under {listed(sets) or 'their own priors'}."
    )
    lines = [
        "# Written by `sofc-bayes pool`. In a study: priors: [literature, THIS FILE]",
        f"name: {quote(name)}",
        f"description: {quote(description)}",
        "parameters:",
    ]
    for key, middle, width in zip(batch.parameters, centre, widths, strict=True):
        ends = middle + np.array([-Z95, Z95]) * width
        prior = batch.set_by(key)[0] == "prior"
        source = f"Pooled from {cells}." + " Mostly the prior that they were fitted under." * prior
        keys = [
            f"distribution: {'normal' if is_signed(key) else 'lognormal'}",
            f"interval: [{_numbers(key, *(ends if is_signed(key) else np.exp(ends)))}]",
            *_reference(batch, key),
            f"source: {quote(source)}",
        ]
        lines += [f"  {key}:", *(f"    {line}" for line in keys)]
    first, *others = batch.cells.values()
    for key, value in first.fixed.items():
        if all(cell.fixed.get(key) == value for cell in others):
            keys = [f"value: {format_quantity(value, PARAMETERS[key])}", *_reference(batch, key)]
            keys.append("source: Fixed in every fit that was pooled.")
            lines += [f"  {key}:", *(f"    {line}" for line in keys)]
    lines += _correlations(batch.parameters, covariance / np.outer(widths, widths))
    lines.append("learnt_from:  # each cell's spectra, by a checksum of their points")
    lines += [f"  {quote(k)}: [{', '.join(sorted(cell.data))}]" for k, cell in batch.cells.items()]
    return "\n".join(lines) + "\n"


def _numbers(name: str, *values: float) -> str:
    row = PARAMETERS[name]
    return ", ".join(f"{row.to_lab(value):.5g} {row.unit.lab}".strip() for value in values)


def _reference(batch: Batch, name: str) -> list[str]:
    """The keys that carry the prior to other temperatures and pressures."""
    usual = load_prior_set(DEFAULT_SET).statements.get(name)
    laws = usual.reference.coefficients if usual and usual.reference else {}
    powers = {k: v for k, v in (laws | dict(PARAMETERS[name].theory)).items() if "_power" in k}
    lines = [f"{law}: {power:g}" for law, power in powers.items()]
    if not lines and "temperature" in PARAMETERS[name].laws:
        low, high = _activation_energy(batch, name)
        if low > 0:  # A prior file takes no other.
            energy = f"{{distribution: normal, interval: [{_numbers('E_i_star', low, high)}]}}"
            energy = energy if name in batch.parameters else _numbers("E_i_star", (low + high) / 2)
            lines.append(f"activation_energy: {energy}")
    conditions = ["temperature"] * bool(lines) + ["pressure"] * ("pressure_power" in powers)
    return [f"reference_{k}: {_numbers(k, batch.conditions[k])}" for k in conditions] + lines


def _activation_energy(batch: Batch, name: str) -> tuple[float, float]:
    """Its 95% interval: from the cells' own series, from between the cells, or the usual one."""
    energy = coefficient_of(name, "temperature")
    if energy in batch.parameters:
        draws = batch.draws.next_cell[..., batch.parameters.index(energy)]
        draws = draws if is_signed(energy) else np.exp(draws)
        mean, sd = draws.mean(), draws.std()
    elif energy in (fixed := next(iter(batch.cells.values())).fixed):
        mean, sd = fixed[energy], _EXACT
    elif (name, "temperature") in batch.carried_by:
        draws = batch.draws.coefficients[:, batch.carried_by.index((name, "temperature"))]
        mean, sd = draws.mean(), draws.std()
    else:
        mean, sd = usual_coefficient(name, "temperature")
    return mean - Z95 * sd, mean + Z95 * sd


def _correlations(names: list[str], matrix: Array) -> list[str]:
    sets = connected_components(abs(matrix) > _LEAST_CORRELATION)[1]
    lines = []
    for i, name in enumerate(names):
        later = (k for k in range(i + 1, len(names)) if sets[k] == sets[i])
        if row := [f"{names[k]}: {matrix[i, k] / (1 + _RIDGE):.{_PLACES}f}" for k in later]:
            lines.append(f"  {name}: {{{', '.join(row)}}}")
    return ["correlations:", *lines] if lines else []
