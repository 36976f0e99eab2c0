"""The warnings of a result. Each says what is wrong, which numbers it touches, and what to do."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sofc_bayes.analysis.estimates import log_scale
from sofc_bayes.analysis.fit_checks import CORRELATION, UNEVENNESS, FitCheck
from sofc_bayes.analysis.modes import Mode, arc_differences, split_by_modes
from sofc_bayes.analysis.notes import conditions
from sofc_bayes.analysis.sensitivity import conflicts
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.likelihood import closed_form_error
from sofc_bayes.parameters import split_label, symbol_of
from sofc_bayes.rounding import (
    frequency_list,
    frequency_text,
    listed,
    quantity,
    rounded,
    significant,
    symbols,
)
from sofc_bayes.spectra.checks import SpectrumChecks
from sofc_bayes.study.cells import is_open_circuit
from sofc_bayes.study.schema import Model

#: Under any of these, no number of the result should be quoted as it stands.
GRAVE = ("noise_free", "not_converged", "no_arc", "misfit", "analytical_invalid")
_HIGH_UTILISATION = 0.2
_NO_NOISE = 1e-7
_LARGE_DISCREPANCY = 0.1
_ACAUSAL = " No further arc would explain that: suspect a drift, the leads or the instrument."
_OF_THE_SUPPORT = ("lambda", "D_K_h", "pore_diameter", "porosity", "permeability", "tortuosity")


@dataclass(frozen=True)
class Caution:
    code: str
    message: str
    #: The labels of the numbers that it affects.
    parameters: tuple[str, ...]


def _named(posterior: Posterior, *names: str) -> tuple[str, ...]:
    return tuple(label for label in posterior.draws if split_label(label)[0] in names)


def _prefix(posterior: Posterior, name: str) -> str:
    return f"{name}: " if len(posterior.study.spectra) > 1 else ""


def about_sampling(posterior: Posterior) -> Iterator[Caution]:
    if any(np.median(posterior.flat(label)) < _NO_NOISE for label in _named(posterior, "noise")):
        yield Caution(
            "noise_free",
            "These data have no noise, so the intervals measure only rounding errors and mean "
            "nothing. Simulate with noise, or fix noise at a realistic value such as 0.3 %.",
            tuple(posterior.draws),
        )
    if posterior.converged:
        return
    run, mixing = posterior.run, posterior.mixing.values()
    if run.ending == "unstarted":
        yield Caution(
            "not_converged",
            "The sampler used up its budget before it had any draws. These numbers are only its "
            "starting points, and mean nothing. Run the same command with --resume and a larger "
            "--max-evaluations to go on.",
            tuple(posterior.draws),
        )
        return
    causes = {"interrupted": "was interrupted", "time": "reached its time limit"}
    cause = causes.get(run.ending, "used up its budget")
    figures = (
        f"The smallest effective sample size is {min(m.ess for m in mixing):.0f} of {run.ess} "
        f"wanted, and the largest R-hat {max(m.r_hat for m in mixing):.3f} (under 1.01 wanted)"
    )
    slowest = posterior.slowest()
    if slowest:
        figures += f"; slowest are {symbols(slowest[:3])}"
    if run.disagreeing:
        labels = [label for label in run.disagreeing if label in posterior.draws]
        matter = symbols(labels[:3]) if labels else "the evidence"
        figures += f". Its independent runs disagree on {matter}"
    elif not slowest:
        figures += ", but walkers have yet to settle"
    sharing = "list under shared those that should be alike in all spectra, "
    yield Caution(
        "not_converged",
        f"The sampler {cause} before it converged, so do not quote these intervals. {figures}. Run "
        "the same command with --resume to go on. If that does not help, narrow the priors of the "
        f"slowest parameters, {sharing * (len(posterior.study.spectra) > 1)}or drop an extra arc "
        "that the data do not need.",
        tuple(posterior.draws),
    )


def about_data(posterior: Posterior, checks: list[SpectrumChecks]) -> Iterator[Caution]:
    study, everything = posterior.study, tuple(posterior.draws)
    if study.circular_priors:
        yield Caution(
            "prior_reused",
            f"The priors of {listed(study.circular_priors)} were learnt from this very cell, so "
            "its data count twice and the intervals are too narrow. Quote its pooled estimates "
            "from `sofc-bayes pool` instead.",
            everything,
        )
    for spectrum, check in zip(study.spectra, checks, strict=True):
        where = _prefix(posterior, spectrum.name)
        twin = next(s for s in study.spectra if np.array_equal(s.impedance, spectrum.impedance))
        if twin is not spectrum:
            yield Caution(
                "duplicate",
                f"{spectrum.name} has the very points of {twin.name}. Data that are counted twice "
                "give intervals that are too narrow: check its file and sweep.",
                everything,
            )
        if not check.drt.time_constants.size:
            yield Caution("unchecked", f"{where}{check.reason}", ())
            continue
        if not check.usable:
            remedy = "The anode's parameters cannot be read from it, however narrow they look."
            yield Caution("no_arc", f"{where}{check.reason} {remedy}", everything)
        if not check.kramers_kronig.passed:
            yield Caution(
                "kramers_kronig",
                f"{where}{check.kramers_kronig.message} See where with `sofc-bayes inspect`, then "
                "set frequency_range to the sound part, or measure again once the cell is steady.",
                everything,
            )
        if check.wild.any():
            wild = frequency_list(study.data(spectrum)[0][check.wild])
            robust = study.model.likelihood == "student_t"
            remedy = (
                "Name them under exclude, or set likelihood: student_t, lest they pull the fit."
            )
            yield Caution(
                "outliers",
                f"{where}Wild points at {wild}. They were kept. "
                f"{'Under student_t they have little pull.' if robust else remedy}",
                () if robust else everything,
            )
        for message in spectrum.warnings:
            yield Caution("data_file", f"{spectrum.file or spectrum.name}: {message}", ())


def _remedies(model: Model, fit: FitCheck) -> list[str]:
    """What to try, of the options that are not on yet and that suit the failed checks."""
    titles = [element.title for element in model.elements]
    offers = {
        **{
            f"add {k} to extras": not (model.whole_cell or k.replace("_", " ") in titles)
            for k in ("gas_conversion", "cathode")
        },
        "set discrepancy: true to allow for arcs that the model lacks": not model.discrepancy,
        "set uneven_noise: true if some frequencies are noisier than others": (
            UNEVENNESS in fit.failed_titles and not model.uneven_noise
        ),
        "set likelihood: student_t if a few points are to blame": model.likelihood == "gaussian",
        "narrow frequency_range to where the residuals look like noise": True,
    }
    return [remedy for remedy, helps in offers.items() if helps]


def about_fit(posterior: Posterior, checks: list[FitCheck]) -> Iterator[Caution]:
    for fit in checks:
        if fit.failed:
            model = posterior.study.model
            cause = _ACAUSAL * (model.discrepancy and CORRELATION in fit.failed_titles)
            evidence = listed(
                f"the {c.title} is {significant(c.observed)} where noise would give "
                f"{significant(c.expected[0])} to {significant(c.expected[1])}"
                for c in fit.failed
            )
            yield Caution(
                "misfit",
                f"{_prefix(posterior, fit.name)}The residuals ({significant(100 * fit.rms)}% rms) "
                f"are not noise: {evidence}. They are worst from "
                f"{' to '.join(map(frequency_text, fit.worst))}.{cause} The intervals are then too "
                "narrow, and may be in the wrong place. You can "
                f"{', or '.join(_remedies(model, fit))}.",
                tuple(posterior.draws),
            )
        if fit.missing > _LARGE_DISCREPANCY:
            yield Caution(
                "missing_arcs",
                f"{_prefix(posterior, fit.name)}The arcs that the model lacks reach "
                f"{fit.missing:.0%} of the spectrum's width. The intervals are wider for it. But "
                "those arcs can have either sign and are no part of any resistance given here, so "
                "R_hfr, R_pol and the arcs need not match what you read off the Nyquist plot.",
                tuple(k for k in posterior.draws if k.startswith("R_")),
            )


def about_modes(posterior: Posterior, modes: list[Mode]) -> Iterator[Caution]:
    if len(modes) < 2:
        return
    divided = split_by_modes(posterior, modes) or list(posterior.study.priors)
    shown = sorted(
        (k for k in divided if k in posterior.study.priors), key=lambda k: k != "lambda"
    )[:2]
    each = "; ".join(
        f"mode {mode.index + 1} holds {mode.weight:.0%}"
        + "".join(f", {symbol_of(k)} = {rounded(k, *mode.intervals[k])}" for k in shown)
        for mode in modes
    )
    yield Caution(
        "multimodal",
        f"The data allow {len(modes)} distinct explanations: {each}. {arc_differences(modes)} One "
        f"interval across them misleads for {symbols(divided)}: quote each mode with its weight, "
        "or settle it with another spectrum or a firmer prior.",
        tuple(divided),
    )


def about_model(posterior: Posterior) -> Iterator[Caution]:
    study, everything = posterior.study, tuple(posterior.draws)
    errors = closed_form_error(posterior.likelihood, posterior.values(posterior.rows(64)))
    if study.model.whole_cell:  # It has none of the limits below.
        return
    flowless = []
    for index, (spectrum, error) in enumerate(zip(study.spectra, errors, strict=True)):
        where, seen = _prefix(posterior, spectrum.name), conditions(posterior, index)
        if posterior.run.anodes[index] == "analytical" and error > 1:
            size = f"could move a result by {significant(error)} standard deviations"
            yield Caution(
                "analytical_invalid",
                f"{where}The analytical model is not valid at "
                f"{quantity('current_density', seen['current_density'])}: its error "
                f"{size if error < 1e300 else 'hides that this is beyond the limiting current'}. "
                "Set anode: numerical.",
                everything,
            )
        if seen.get("utilisation", 0) > _HIGH_UTILISATION:
            yield Caution(
                "utilisation",
                f"{where}At {seen['utilisation']:.0%} utilisation the gas changes along the cell, "
                "and the model sees only the mean of inlet and outlet. Measure at a higher fuel "
                "flow.",
                everything,
            )
        elif "utilisation" not in seen and not is_open_circuit(study, spectrum):
            flowless.append(spectrum.name)
    if flowless:
        yield Caution(
            "utilisation",
            f"{_prefix(posterior, listed(flowless))}A current flows but no fuel_flow is given, so "
            "the anode is taken to see the inlet gas. That holds only if little of the fuel is "
            "used. Add fuel_flow.",
            _named(posterior, *_OF_THE_SUPPORT, "b_h", "alpha_h", "i_star"),
        )
    yield from _model_sensitive(posterior)


def _model_sensitive(posterior: Posterior) -> Iterator[Caution]:
    moved = {}
    for label, points in posterior.run.multicomponent.items():
        # tau_tr is defined differently there, and would differ even where the spectra agree.
        if label in posterior.draws and split_label(label)[0] not in (
            "tau_tr",
            "noise",
            "discrepancy",
        ):
            draws, (low, middle, high) = (
                log_scale(label, posterior.flat(label)),
                log_scale(label, np.array(points)),
            )
            width = np.ptp(np.quantile(draws, [0.025, 0.975]))
            if abs(middle - np.median(draws)) > draws.std() or abs(high - low - width) > width / 2:
                moved[label] = rounded(label, points[1], points[0], points[2])
    if moved:
        first = next(iter(moved))
        yield Caution(
            "model_sensitive",
            f"The choice of transport model moves {symbols(moved, 30)}. With transport: "
            f"multicomponent, which conserves every gas, {symbol_of(first)} would have a median "
            f"and 95% interval of about {moved[first]}. A good fit does not tell the two models "
            "apart: fit with that one too, and prefer it.",
            tuple(moved),
        )


def about_values(posterior: Posterior) -> Iterator[Caution]:
    for label, side in conflicts(posterior).items():
        prior = rounded(label, *posterior.study.priors[label].quantile([0.5, 0.025, 0.975]))
        yield Caution(
            "prior_conflict",
            f"The data push {symbol_of(label)} to "
            f"{quantity(label, np.median(posterior.flat(label)), 2)}, {side} nearly all of its "
            f"prior (95% within {prior.lower} to {prior.upper}). Check the area, the thicknesses "
            "and the units. If they are right, the prior does not suit this cell, or the "
            "parameter stands in for something that the model lacks.",
            (label,),
        )
    rows = posterior.rows(4000)
    cells = (model.cell(posterior.values(rows)) for model in posterior.observations)
    share = max(np.mean(cell["lambda"] > cell["porosity"]) for cell in cells)
    if share > 0.05:
        yield Caution(
            "unphysical",
            f"In {share:.0%} of the posterior λ is above the porosity, which means a tortuosity "
            "below 1. That part cannot be right: check the porosity and the support's thickness, "
            "or give λ a prior that ends below the porosity.",
            _named(posterior, "lambda", "porosity", "tortuosity"),
        )
