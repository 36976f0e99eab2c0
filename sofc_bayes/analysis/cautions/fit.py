"""Where the fitted model misses the data, or shares them out among its processes doubtfully."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.cautions import MISSTATED, Finding
from sofc_bayes.analysis.cautions.data import sound_range
from sofc_bayes.analysis.estimates import prior_draws
from sofc_bayes.analysis.fit_checks import (
    CORRELATION,
    LARGEST,
    SIZE,
    UNEVENNESS,
    CurveCheck,
    FitCheck,
)
from sofc_bayes.analysis.key_numbers import SpectrumDraws
from sofc_bayes.analysis.missing_arc import find_missing_arc
from sofc_bayes.analysis.phrases import symbols
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.derived import processes
from sofc_bayes.parameters import CONDITIONS, NOISE, parameter_of, split_label
from sofc_bayes.rounding import frequency_text, listed, quantity, significant
from sofc_bayes.spectra.checks import check_spectrum
from sofc_bayes.study.cells import conditions_of, typical_values
from sofc_bayes.study.laws import varied
from sofc_bayes.study.schema import Study

#: A discrepancy is large from this share of the spectrum's width.
_LARGE_DISCREPANCY = 0.1
#: A point that was left out is missed from this many standard deviations, if that is also this
#: share of |Z|; and it takes this many such points.
_MISSED, _LEAST_MISS, _FEWEST_MISSED = 4.0, 0.015, 3
#: Above this inductive phase, in degrees, a point shows the leads more than the cell.
_LEADS = 20.0
#: In V. Self-heating leaves smooth errors of a few mV in a curve; more is the model's fault.
_CURVE_MISS = 0.008
#: An arc counts from this share of the polarisation resistance.
_VISIBLE = 0.05
#: Two arcs can trade places if each has this probability of peaking this factor above the other.
_POSSIBLE, _APART = 0.05, 3.0
#: An arc of this share of it has not been found if its peak is uncertain by this factor.
_LARGE, _ANYWHERE = 0.2, 100.0
#: In Hz: where a process can peak at all in a Ni-YSZ cell. A judgement, with room to spare.
_WINDOWS = {"active layer": (10.0, 1e6), "cathode": (0.1, 3e4), "gas conversion": (0.0, 300.0)}


def about_fit(posterior: Posterior, checks: Sequence[FitCheck]) -> Iterator[Finding]:
    study = posterior.study
    if (arc := find_missing_arc(posterior.likelihood, posterior.best)) and arc.moves:
        yield Finding(
            "missing_arcs",
            f"The data show an arc that the model lacks, of about "
            f"{quantity('R_pol', arc.resistance, 2)} near {frequency_text(arc.frequency)}. The "
            f"processes beside it take up a part, so {symbols(arc.moves, 8)} may be off by more "
            "than the intervals allow.",
            _add_arc(study, arc.frequency, arc.laws),
            parameters=[*arc.moves, *arc.also_moves(posterior)],
            causes=MISSTATED,
        )
    for index, fit in enumerate(checks):
        if fit.failed:
            evidence = listed(
                f"the {c.title} is {significant(c.observed)} where noise would give "
                f"{significant(c.expected[0])} to {significant(c.expected[1])}".replace("-", "−")
                for c in fit.failed[:2]
            )
            causes = ["kramers_kronig", *["outliers"] * (CORRELATION not in fit.failed_titles)]
            yield Finding(
                "misfit",
                f"The residuals ({significant(100 * fit.rms)}% rms) are not noise: {evidence}. "
                f"They are worst from {' to '.join(map(frequency_text, fit.worst))}.",
                _remedy_for_misfit(study, fit),
                fit.name,
                # The remedy for the roles is then a whole cell, which has a discrepancy.
                causes=causes + ["roles_uncertain"] * (not study.model.whole_cell),
            )
        if fit.missing > _LARGE_DISCREPANCY and not (arc and arc.moves):
            yield Finding(
                "missing_arcs",
                f"The discrepancy reaches {fit.missing:.0%} of the spectrum's width. It counts "
                "toward ASR and toward no process, so the processes need not add up to ASR.",
                _add_arc(study, fit.missing_peak),
                fit.name,
                [k for k in posterior.draws if k.startswith(("R_", "f_"))],
                MISSTATED,
            )
        yield from _excluded_misfit(posterior, index)


def _remedy_for_misfit(study: Study, fit: FitCheck) -> str:
    model, failed = study.model, fit.failed_titles
    spectrum = next(each for each in study.spectra if each.name == fit.name)
    if CORRELATION in failed and not model.discrepancy:
        return "Write `discrepancy: true` under model, to allow for arcs that the model lacks."
    if SIZE in failed and spectrum.labels["noise"] in study.fixed:
        return "Remove the fixed value of noise, so that it is inferred."
    if UNEVENNESS in failed and not model.uneven_noise:
        return "Write `uneven_noise: true` under model, to trust the noisier frequencies less."
    laws = study.laws.get("R_hfr", ())
    shared = model.whole_cell and study.spectra[1:] and "scatter" not in laws
    if CORRELATION in failed and shared and fit.worst[1] >= study.data(spectrum)[0].max():
        line = f"R_hfr: [{', '.join([*laws, 'scatter'])}]"
        return f"The contact may have changed between spectra: write `{line}` under laws."
    if CORRELATION in failed:
        return "Missing arcs are allowed for already. Check for drift and the leads; measure again."
    if LARGEST in failed and model.likelihood == "gaussian":
        return "Write `likelihood: student_t` under model, since a few points are to blame."
    return "The noise is not of the kind assumed: measure again, with more periods at each point."


def _add_arc(study: Study, hertz: float, laws: tuple[str, ...] = ()) -> str:
    """The remedy for a model that lacks something near this frequency."""
    has_conversion = "gas conversion" in processes(study.model)
    if not has_conversion and study.electrodes == 1 and hertz < _WINDOWS["gas conversion"][1] / 10:
        return "Write `whole_cell: true` under model, which adds gas conversion and the cathode."
    ends = ", ".join(frequency_text(factor * hertz, 1) for factor in (1 / 4, 4))
    name = f"extra{len(study.model.extras) + 1}"
    # A list of extras replaces the default, so the line has to repeat what is there.
    kept = "".join(f"{extra}, " for extra in study.model.extras if isinstance(extra, str))
    line = f"{{name: {name}, element: arc, peak: [{ends}]}}"
    named = len(study.model.extras) > kept.count(",")
    add = f"Add `{line}` to extras" if named else f"Write `extras: [{kept}{line}]` under model"
    return add + f", and `R_{name}: [oxygen]` under laws" * ("oxygen" in laws) + "."


def _excluded_misfit(posterior: Posterior, index: int) -> Iterator[Finding]:
    study, spectrum, fit = posterior.study, posterior.study.spectra[index], posterior.fits[index]
    if np.count_nonzero(~spectrum.used) < _FEWEST_MISSED:
        return
    whole = check_spectrum(spectrum.frequency, spectrum.impedance)
    sound = ~spectrum.used & ~whole.wild & (np.angle(spectrum.impedance, deg=True) < _LEADS)
    if not (sound := sound & sound_range(spectrum)).any():
        return
    frequency, data = spectrum.frequency[sound], spectrum.impedance[sound]
    data = data * study.area_scale(spectrum)
    predicted = posterior.models[index].to_complex(np.add(*fit.parts(frequency)))
    miss = abs(data - np.nanmean(predicted, axis=0)) / abs(data)
    # People often leave points out because they are noisier, so their own scatter counts.
    scatter = max(np.mean(abs(whole.robust_residuals[sound]) ** 2), 2 * whole.robust_noise**2)
    allowed = _MISSED * np.sqrt(scatter + np.nanvar(predicted, axis=0) / abs(data) ** 2)
    if np.count_nonzero(missed := miss > np.maximum(allowed, _LEAST_MISS)) >= _FEWEST_MISSED:
        ends = (frequency_text(end(frequency[missed])) for end in (min, max))
        kept = spectrum.frequency[sound | spectrum.used]
        line = f"[{frequency_text(0.99 * kept.min(), 3)}, {frequency_text(1.01 * kept.max(), 3)}]"
        allow = ", and `discrepancy: true` under model" * (not study.model.discrepancy)
        yield Finding(
            "excluded_misfit",
            f"The fit misses {missed.sum()} of the points that were left out, from "
            f"{' to '.join(ends)}, by up to {miss[missed].max():.1%} of |Z|. They pass the "
            "Kramers-Kronig test, so the model is at fault, and its numbers may be wrong.",
            f"Fit them too: write `frequency_range: {line}`{allow}.",
            spectrum.name,
        )


def about_voltages(posterior: Posterior, curves: Sequence[CurveCheck]) -> Iterator[Finding]:
    study, typical = posterior.study, typical_values(posterior.study)
    for curve, check in zip(study.curves, curves, strict=True):
        if (miss := check.residual_rms_in_posterior) > max(_CURVE_MISS, 3 * curve.scatter):
            yield Finding(
                "voltage_misfit",
                f"The physical model is {significant(1e3 * miss)} mV rms from this "
                f"curve, whose points scatter by {significant(1e3 * curve.scatter)} mV.",
                "Check the curve's gas, fuel_flow and temperature, and that the cell was steady.",
                curve.name,
                causes=MISSTATED,
            )
    for index, model in enumerate(posterior.models):
        if model.has_voltage:
            miss = model.data[-1] - posterior.best_fits[index].parts()[0][0, -1]
            if abs(miss) > _MISSED * typical[model.spectrum.labels["voltage_error"]]:
                yield Finding(
                    "voltage_misfit",
                    f"Its voltage, {model.data[-1]:.3f} V, is {significant(1e3 * abs(miss))} mV "
                    f"{'above' if miss > 0 else 'below'} the model's.",
                    "Check that spectrum's voltage, steam and current; a leak adds steam.",
                    model.spectrum.name,
                    causes=MISSTATED,
                )


def about_roles(posterior: Posterior, spectra: Sequence[SpectrumDraws]) -> Iterator[Finding]:
    """One finding at most, from the spectrum that shows the most doubt."""
    doubts = [_doubtful_roles(posterior, each) for each in spectra]
    if not any(doubts):
        return
    worst = max(range(len(doubts)), key=lambda index: len(doubts[index]))
    study = posterior.study
    yield Finding(
        "roles_uncertain",
        f"{study.spectra[worst].name}: " * (len(spectra) > 1)
        + " ".join(doubts[worst][:2])
        + " ASR holds, but not its split among the processes.",
        _remedy_for_roles(study),
        parameters=[k for k in posterior.draws if _is_of_an_arc(k)],
    )


def _is_of_an_arc(label: str) -> bool:
    name = parameter_of(label).of or split_label(label)[0]
    return name not in ("ASR", "R_hfr", "R_pol", "L_cab", *NOISE, *CONDITIONS)


def _doubtful_roles(posterior: Posterior, spectrum: SpectrumDraws) -> list[str]:
    draws, found = spectrum.draws, []
    names = processes(posterior.study.model)
    peak = {title: draws[frequency] for title, (_, frequency) in names.items()}
    seen = {title: draws[R] > _VISIBLE * abs(draws["R_pol"]) for title, (R, _) in names.items()}

    def at(title: str, chosen: Array) -> str:
        return frequency_text(float(np.median(peak[title][chosen])))

    for title, (low, high) in _WINDOWS.items():
        if title in peak and np.ptp(peak[title]) > 0:
            outside = seen[title] & ((peak[title] < low) | (peak[title] > high))
            if outside.mean() > 0.5:
                found.append(
                    f"The fit puts the {title} at {at(title, outside)}, where it cannot be."
                )
    for a, b in combinations(names, 2):
        both, ratio = seen[a] & seen[b], peak[a] / peak[b]
        above, below = both & (ratio > _APART), both & (ratio < 1 / _APART)
        if min(above.mean(), below.mean()) > _POSSIBLE:
            found.append(
                f"The {a} and the {b} can trade places: at {at(a, above)} and {at(b, above)}, or "
                f"at {at(a, below)} and {at(b, below)}."
            )
        elif _is_reversed(posterior, spectrum, names[a][1], names[b][1], above | below):
            found.append(
                f"The fit puts the {a} at {at(a, both)} and the {b} at {at(b, both)}, the reverse "
                "of their usual order."
            )
    for title in names:
        low, high = np.quantile(peak[title], [0.025, 0.975])
        if high > _ANYWHERE * low and np.median(draws[names[title][0]] / draws["R_pol"]) > _LARGE:
            ends = " to ".join(map(frequency_text, (low, high)))
            found.append(f"The {title} is a large arc, but may peak anywhere from {ends}.")
    return found


def _is_reversed(
    posterior: Posterior, spectrum: SpectrumDraws, first: str, second: str, apart: Array
) -> bool:
    """Whether two peaks lie the other way round than the priors expect, beyond 99.5% of them."""
    before = [np.log(prior_draws(posterior, spectrum.label(name))) for name in (first, second)]
    expected, spread = before[0].mean() - before[1].mean(), sum(x.var() for x in before) ** 0.5
    found = np.log(spectrum.draws[first] / spectrum.draws[second])
    return bool(
        np.mean(apart & (found * expected < 0) & (abs(found - expected) > 2.6 * spread)) > 0.5
    )


def _remedy_for_roles(study: Study) -> str:
    """Arcs are told apart by how they follow the conditions, which takes a whole cell's laws."""
    typical = typical_values(study)
    changed = varied([conditions_of(spectrum, typical) for spectrum in study.spectra])
    if not study.model.whole_cell and study.electrodes == 1:
        drop = ", and take gas_conversion out of extras" * ("gas_conversion" in study.model.extras)
        return (
            f"Write `whole_cell: true` under model{drop}: the gas and its flow then place the arcs."
        )
    wanted = {
        "oxygen": "another oxygen content at the cathode, which moves only the cathode's arc",
        "steam": "another steam content, which moves only the fuel side's arcs",
        "temperature": "another temperature, which hardly moves the arcs of the gas",
    }
    missing = [text for law, text in wanted.items() if law not in changed]
    if missing and study.model.whole_cell:
        return f"Add a spectrum at {missing[0]}."
    return "Give each extra arc a narrower range for its peak, from what you know of the cell."
