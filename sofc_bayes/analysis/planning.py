"""Rank further measurements by how much they would narrow the parameters that matter.

Each posterior draw in turn is taken for the truth. There the study is linearised with and without
the new spectrum, and the gain is applied to the width that the posterior really has.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.analysis import linearised
from sofc_bayes.analysis.candidates import Candidate, candidates
from sofc_bayes.analysis.directions import FIXED_BELOW
from sofc_bayes.analysis.extension import Extension, extend, listed_under
from sofc_bayes.analysis.outside import outside_lines, replaced_prior, reweighted_widths
from sofc_bayes.analysis.phrases import spread, symbols
from sofc_bayes.analysis.rig import Rig
from sofc_bayes.errors import InputError, suggest
from sofc_bayes.inference.forward import SpectrumModel
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import GASES, split_label, symbol_of
from sofc_bayes.physics.numerical import interface_pressures
from sofc_bayes.study.hints import CURRENTS

DRAWS = 32
_ANODE = ("lambda", "D_K_h", "sigma_i", "C_dl", "b_h", "i_star")
#: A spectrum is left out if, for this share of the draws, it would use this much of the limiting
#: current, or this much of the fuel.
_SHARE_OF_DRAWS, _NEAR_LIMIT, _UTILISATION = 0.1, 0.8, 0.2
#: An option that leaves more than this share of the width is not recommended.
_WORTHWHILE = 0.9


@dataclass(frozen=True)
class Width:
    """Standard deviations of a parameter's logarithm: 0.05 is 5%."""

    present: float
    #: The median over the draws that were taken for the truth.
    predicted: float
    #: One draw in ten gives less than ``lower``, and one in ten more than ``upper``.
    lower: float
    upper: float


@dataclass(frozen=True)
class Option:
    #: One of the kinds of ``Candidate``, or "outside".
    kind: str
    #: The new spectrum's name, or the parameter that is measured outside the rig.
    name: str
    title: str
    #: By label, in the order of ``Plan.parameters``.
    widths: dict[str, Width]
    #: Predicted over present width: the geometric mean over draws and parameters. Less is better.
    score: float
    #: ``lines`` go at the end of this section of the study: "spectra" or "cell".
    section: str
    lines: str


@dataclass(frozen=True)
class Plan:
    parameters: tuple[str, ...]
    #: The best first.
    options: tuple[Option, ...]
    #: What to measure next, and what it would give.
    sentence: str
    #: What was left out and why, and where the prediction is weak.
    notes: tuple[str, ...]
    draws: int

    @property
    def best(self) -> Option:
        return self.options[0]


def plan(
    posterior: Posterior,
    parameters: Sequence[str] | None = None,
    rig: Rig | None = None,
    draws: int = DRAWS,
) -> Plan:
    """Rank what could be measured next, over ``draws`` draws of the posterior.

    ``parameters`` are names or labels, free or derived. By default they are the anode's
    parameters that the data do not fix yet, and the first of them counts as much as the rest.
    """
    if draws < 1:
        raise InputError(f"draws is {draws}. Give 1 or more.")
    targets = _named(parameters, list(posterior.draws)) if parameters else _unfixed(posterior)
    rows = _spread_rows(posterior, targets[0], draws)
    planner = _Planner(posterior.models, posterior.values(rows), targets, posterior, rows)
    return planner.rank(rig or Rig(), favour_first=not parameters)


def plan_at(
    models: Sequence[SpectrumModel],
    values: Values,
    parameters: Sequence[str] = ("lambda",),
    rig: Rig | None = None,
) -> Plan:
    """The same, purely linearised, for a cell whose values are given. No data are needed."""
    values = {**models[0].study.fixed, **values}
    known = linearised.gradients(models, values, linearised.cell_labels(models[0].study))
    return _Planner(models, values, _named(parameters, list(known))).rank(rig or Rig())


def _named(parameters: Sequence[str], labels: list[str]) -> list[str]:
    """The labels that the user means: a bare name stands for every spectrum's value."""
    labels = [k for k in labels if split_label(k)[0] not in linearised.NOISE]
    labels = [k for k in labels if not linearised.is_signed(k)]
    found = []
    for name in [parameters] if isinstance(parameters, str) else parameters:
        matches = [k for k in labels if name in (k, split_label(k)[0], symbol_of(k))]
        if not matches:
            raise InputError(
                f'"{name}" is not an uncertain, positive quantity of this cell, so there is '
                f"nothing to narrow. {suggest(name, labels)}"
            )
        found += matches
    return list(dict.fromkeys(found))


def _unfixed(posterior: Posterior) -> list[str]:
    """The anode's parameters that the data do not fix; the loosest one if they fix them all."""
    inferred = {
        label: np.log(draws).std() / np.log(posterior.prior[label]).std()
        for label, draws in posterior.draws.items()
        if label in linearised.cell_labels(posterior.study) or label == "lambda"
        if not linearised.is_signed(label)
    }
    if not inferred:
        raise InputError("every parameter of the cell is fixed, so there is nothing to narrow.")
    anode = {k: share for k, share in inferred.items() if split_label(k)[0] in _ANODE} or inferred
    loose = [label for label, share in anode.items() if share >= FIXED_BELOW]
    first = {split_label(label)[0]: label for label in reversed(loose)}
    return [k for k in loose if k in first.values()] or [max(anode, key=anode.__getitem__)]


def _spread_rows(posterior: Posterior, label: str, count: int) -> Array:
    """Draws at evenly spaced quantiles of one parameter, so that few stand for them all."""
    count = min(count, posterior.size)
    order = np.argsort(posterior.flat(label), kind="stable")
    return order[((np.arange(count) + 0.5) * posterior.size / count).astype(int)]


class _Planner:
    """Widths are arrays of (draws, targets)."""

    def __init__(
        self,
        models: Sequence[SpectrumModel],
        values: Values,
        targets: list[str],
        posterior: Posterior | None = None,
        rows: Array | None = None,
    ) -> None:
        self.study, self.values, self.targets = models[0].study, values, targets
        self.posterior, self.rows = posterior, rows
        self.labels = linearised.cell_labels(self.study)
        self.priors = linearised.prior_widths(self.study, self.labels)
        self.gradients = linearised.gradients(models, values, self.labels)
        self.powers = np.stack([self.gradients[label] for label in targets], axis=1)
        self.data = linearised.information(models, values, self.labels)
        self.local = np.sqrt(linearised.variances(self.data, self.priors, self.powers))
        self.present = self.local[0]
        if posterior is not None:
            self.present = np.array([np.log(posterior.flat(label)).std() for label in targets])

    def rank(self, rig: Rig, favour_first: bool = False) -> Plan:
        weights = np.ones(len(self.targets))
        weights[0] = max(1, len(weights) - 1) if favour_first else 1
        spectra, notes = candidates(self.study, rig)
        options = []
        for candidate in spectra:
            extension = extend(self.study, candidate)
            if obstacle := self._obstacle(candidate, extension):
                notes.append(f"{candidate.title} is left out: {obstacle}.")
                continue
            about = candidate.kind, extension.study.spectra[-1].name, candidate.title
            widths = self._summarise(self._with_spectrum(extension), weights)
            options.append(Option(*about, *widths, "spectra", extension.lines))
        for name, precision in rig.outside.items():
            if replaced_prior(self.study, name, precision):
                title = f"Measuring the {name.replace('_', ' ')} to {spread(precision)}"
                widths = self._summarise(self._with_outside(name, precision), weights)
                lines = outside_lines(name, self._typical(name), precision)
                options.append(Option("outside", name, title, *widths, "cell", lines))
        options.sort(key=lambda option: option.score)
        sentence = _advice(options[0], self.targets)
        notes += self._caveats()
        return Plan(tuple(self.targets), tuple(options), sentence, tuple(notes), len(self.local))

    def _obstacle(self, candidate: Candidate, extension: Extension) -> str | None:
        if candidate.kind == "repeat":
            return None
        changed = {*candidate.changes}
        changed |= {k for group in (GASES, CURRENTS) if changed & {*group} for k in group}
        if tied := changed & {*listed_under(self.study, "shared")}:
            return f'the study lists {min(tied)} under "shared:"'
        with np.errstate(all="ignore"):
            cell = extension.model.cell(extension.values(self.values))
            harder = {**cell, "current_density": cell["current_density"] / _NEAR_LIMIT}
            interface = interface_pressures(harder, self.study.model.transport).sum(axis=0)
        use = cell.get("utilisation", 0.0)
        if candidate.kind != "frequency" and np.mean(use > _UTILISATION) > _SHARE_OF_DRAWS:
            return f"it would use {100 * np.median(use):.0f}% of the gas at this fuel flow"
        if np.mean(np.isnan(cell["gain"])) > _SHARE_OF_DRAWS:
            return "the gas would have no hydrogen or no steam"
        if np.mean(np.isnan(interface)) > _SHARE_OF_DRAWS:
            return "it may be near or beyond the limiting current"
        return None

    def _with_spectrum(self, extension: Extension) -> Array:
        labels = linearised.cell_labels(extension.study)
        extra = (0, len(labels) - len(self.labels))
        new = linearised.information([extension.model], extension.values(self.values), labels)
        # A draw that cannot carry the current learns nothing.
        data = np.pad(self.data, ((0, 0), extra, extra)) + np.nan_to_num(new)
        powers = np.pad(self.powers, ((0, 0), (0, 0), extra))
        priors = linearised.prior_widths(extension.study, labels)
        return self._calibrated(np.sqrt(linearised.variances(data, priors, powers)))

    def _with_outside(self, name: str, precision: float) -> Array:
        gradient = self.gradients[name] / precision
        data = self.data + gradient[:, :, None] * gradient[:, None, :]
        widths = self._calibrated(np.sqrt(linearised.variances(data, self.priors, self.powers)))
        if self.posterior is None or self.rows is None:
            return widths
        exact = reweighted_widths(self.posterior, name, precision, self.rows, self.targets)
        return np.where(np.isnan(exact), widths, exact)

    def _calibrated(self, after: Array) -> Array:
        """A linearised gain, applied to the posterior's real width.

        Where the posterior is narrower than its linearisation, as when a ridge ends, the new
        information adds to what there is. Where it is wider, as with a long tail or several modes,
        it is taken to shrink only in proportion.
        """
        gained = np.maximum(after**-2 - self.local**-2, 0)
        return np.where(
            self.present < self.local,
            (self.present**-2 + gained) ** -0.5,
            self.present * after / self.local,
        )

    def _summarise(self, widths: Array, weights: Array) -> tuple[dict[str, Width], float]:
        columns = np.vstack([self.present, np.nanquantile(widths, [0.5, 0.1, 0.9], axis=0)]).T
        gains = np.nanmean(np.log(widths / self.present), axis=0)
        by_label = {k: Width(*row) for k, row in zip(self.targets, columns.tolist(), strict=True)}
        return by_label, float(np.exp(np.average(gains, weights=weights)))

    def _typical(self, name: str) -> float:
        first = SpectrumModel(self.study, self.study.spectra[0], "analytical", np.zeros(0))
        return float(np.median(first.cell(self.values)[name]))

    def _caveats(self) -> list[str]:
        notes = []
        if self.posterior is not None and not self.posterior.converged:
            notes.append("The fit has not converged, so these widths are unreliable.")
        wider = self.present > 1.5 * np.nanmedian(self.local, axis=0)
        if wider.any():
            notes.append(
                f"The posterior of {symbols(np.array(self.targets)[wider])} has several modes or a "
                "long tail, so the predictions are rough. A measurement that rules those out would "
                "gain more than is shown, and one that does not would gain less."
            )
        return notes


def _advice(best: Option, targets: list[str]) -> str:
    if best.score > _WORTHWHILE:
        return f"No one measurement that this rig allows would narrow {symbols(targets)} by much."
    shares = {label: width.predicted / width.present for label, width in best.widths.items()}
    label = targets[0] if shares[targets[0]] < _WORTHWHILE else min(shares, key=shares.__getitem__)
    width = best.widths[label]
    ends = spread(width.lower), spread(width.upper)
    between = (
        "" if ends[0] == ends[1] else f"; {ends[0]} to {ends[1]}, depending on the true values"
    )
    return (
        f"{best.title} would narrow {symbols(targets)} most: {symbol_of(label)} from "
        f"{spread(width.present)} to about {spread(width.predicted)} (one standard "
        f"deviation{between})."
    )
