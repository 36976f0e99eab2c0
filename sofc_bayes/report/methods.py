"""A paragraph for a paper's methods, written from the run's own record."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.notes import stated_conditions
from sofc_bayes.analysis.trends import findings
from sofc_bayes.files import write_text
from sofc_bayes.parameters import CONDITIONS, NOISE, parameter_of, split_label
from sofc_bayes.report.error_model import amount, errors
from sofc_bayes.report.templating import render
from sofc_bayes.report.text import Text, joined, prose, symbol, typed
from sofc_bayes.report.verdict import closeness, faults
from sofc_bayes.rounding import extent, frequency_text, listed, percent
from sofc_bayes.study.cells import is_open_circuit
from sofc_bayes.study.laws import INFERRED, LAWS, NOT_ACTIVATED
from sofc_bayes.study.schema import Measured, Study

#: The keys of references.bib, and how each is cited in plain text.
_SOURCES = {
    "kulikovsky2025": "Kulikovsky 2025",
    "foremanmackey2013": "Foreman-Mackey et al. 2013",
    "foremanmackey2016": "Foreman-Mackey 2016",
    "kumar2019": "Kumar et al. 2019",
    "vehtari2021": "Vehtari et al. 2021",
    "boukamp1995": "Boukamp 1995",
}
_GEOMETRY = {
    "area": "an active area of {}",
    "support_thickness": "a support {} thick",
    "active_thickness": "an active layer {} thick",
    "porosity": "a porosity of {}",
    "pore_diameter": "a pore diameter of {}",
}
#: How a study names where a prior came from, if not after a prior set.
_ORIGINS = {"study": "this study", "default": "the program’s defaults"}


def write_methods(result: Assessment, folder: Path) -> Text:
    """Write methods.txt, methods.tex and references.bib, and return the paragraph."""
    text = paragraph(result)
    write_text(folder / "methods.txt", f"{text.plain}\n")
    write_text(folder / "methods.tex", f"% The citations are in references.bib.\n{text.latex}\n")
    release = result.posterior.run.versions.get("sofc-bayes", "")
    write_text(folder / "references.bib", render("references.bib", release=typed(release).latex))
    return text


def paragraph(result: Assessment) -> Text:
    parts = (_experiment, _without_model, _model, _laws, _errors, _sampling, _outcome)
    first, *rest = (sentence for part in parts for sentence in part(result))
    return sum((" " + sentence for sentence in rest), first)


def _cite(key: str) -> Text:
    plain = typed(f" ({_SOURCES[key]})")
    return Text(plain.plain, f"~\\cite{{{key}}}", plain.runs)


def _program(result: Assessment, name: str) -> str:
    return f"{name} {result.posterior.run.versions.get(name.lower(), '')}".strip()


def _counted(measurements: Sequence[Measured], one: str, several: str) -> str:
    count, synthetic = len(measurements), sum(each.synthetic for each in measurements)
    words = one if count == 1 else several
    if synthetic == count:
        words = f"synthetic {words}"
    elif synthetic:
        words += f", {synthetic} of them synthetic,"
    return f"One {words}" if count == 1 else f"A series of {count} {words}"


def _experiment(result: Assessment) -> Iterator[Text]:
    study = result.study
    if spectra := study.spectra:
        used = np.concatenate([study.data(spectrum)[0] for spectrum in spectra])
        points = (
            f"{len(used)} points from {frequency_text(min(used))} to {frequency_text(max(used))}"
        )
        if dropped := sum(len(spectrum.used) for spectrum in spectra) - len(used):
            points += f", with {dropped} more left out"
        hours = np.ptp([spectrum.time or 0.0 for spectrum in spectra]) / 3600
        stated = (f"over {hours:.4g} h" if hours else "", stated_conditions(study, spectra))
        setting = " ".join(filter(None, stated))
        yield typed(
            f"{_counted(spectra, 'impedance spectrum', 'impedance spectra')} ({points}) was "
            f"{f'taken {setting}' if setting else 'analysed'}."
        )
    if curves := study.curves:
        currents = np.concatenate([curve.current / study.area_scale(curve) for curve in curves])
        yield typed(
            f"{_counted(curves, 'polarisation curve', 'polarisation curves')} ({len(currents)} "
            f"points from {extent(currents / 1e4, 2)} A/cm²) was taken "
            f"{stated_conditions(study, curves)}."
        )


def _without_model(result: Assessment) -> Iterator[Text]:
    failed = [not check.kramers_kronig.passed for check in result.data_checks]
    if not failed:
        return
    subject = "spectra" if len(failed) > 1 else "spectrum"
    if 0 < sum(failed) < len(failed):
        subject = f"fitted points of {sum(failed)} of the {len(failed)} spectra"
    elif not all(spectrum.used.all() for spectrum in result.study.spectra):
        subject = "fitted points"
    outcome = "failed" if any(failed) else "passed"
    yield f"The {subject} {outcome} a linear Kramers-Kronig test" + _cite("boukamp1995") + "."
    if result.trends:
        yield prose(findings.methods(result.trends))
    else:
        yield typed(
            "The distribution of relaxation times was found by least squares with a penalty on "
            "the curvature of its logarithm, weighted by the marginal likelihood."
        )


def _model(result: Assessment) -> Iterator[Text]:
    study, parts = result.study, result.study.parts
    opening = "The data were fitted jointly" if study.measurements[1:] else "The data were fitted"
    in_series = "; ".join(_in_series(study))
    if not parts.has_anode:
        yield typed(f"{opening} with these parts in series: {in_series}.")
    else:
        twice = " and counted twice" if study.electrodes == 2 else ""
        yield (
            f"{opening} with a physical model of the anode"
            + _cite("kulikovsky2025")
            + f": {parts.anode.words}, {_form(result)}{twice}. In series with it were: {in_series}."
        )
    if study.model.nernst:
        yield prose("The Tafel slope b_h was tied to β by the Nernst equation.")
    sizes = (words.format(size) for k, words in _GEOMETRY.items() if (size := amount(study, k)))
    if given := listed(sizes):
        yield typed(f"The cell was assumed to have {given}.")
    fixed = [k for k in parts.needs if k in study.fixed and k not in _GEOMETRY]
    if fixed:
        values = [symbol(name) + f" = {amount(study, name)}" for name in fixed]
        yield "Held fixed " + typed("were " if fixed[1:] else "was ") + joined(values) + "."
    free = dict.fromkeys(split_label(label)[0] for label in study.priors)
    if uncertain := [parameter_of(k).meaning for k in free if k in (*CONDITIONS, *_GEOMETRY)]:
        verb = "were" if uncertain[1:] else "was"
        yield typed(f"The {listed(uncertain, None)} {verb} not known exactly, and {verb} fitted.")


def _in_series(study: Study) -> Iterator[str]:
    count, row = study.model.arcs, [f"arc{k + 1}" for k in range(study.model.arcs)]
    yield study.parts.ohmic.words
    yield from (arc.words for arc in study.parts.arcs if arc.element.name not in row)
    if count:
        words = f"{count} depressed arcs (RQ elements)" if count > 1 else "one depressed arc (RQ)"
        yield f"{words}, the number with the greatest evidence" if study.arc_choice else words


def _form(result: Assessment) -> str:
    study, anodes = result.study, result.posterior.run.anodes
    solved = {
        anode == "numerical" and not is_open_circuit(study, spectrum)
        for spectrum, anode in zip(study.spectra, anodes, strict=True)
    }
    if study.curves:
        solved.add(True)
    if len(solved) > 1:
        return "solved numerically where the closed form does not hold"
    return "solved numerically" if any(solved) else "in its closed form"


def symbols(names: Sequence[str]) -> Text:
    return joined([symbol(name) for name in names])


def followers(study: Study) -> dict[str, list[str]]:
    """The parameters that follow each of the fitted laws."""
    names = {law: [k for k, laws in study.laws.items() if law in laws] for law in INFERRED}
    return {law: each for law, each in names.items() if each}


def _laws(result: Assessment) -> Iterator[Text]:
    study = result.study
    for law, names in followers(study).items():
        yield symbols(names) + f" followed {LAWS[law].words}."
    for name, constant in NOT_ACTIVATED.items():
        if constant in study.entries:
            yield "A constant " + symbol(constant) + " was part of " + symbol(name) + "."
    if len(study.measurements) > 1:
        separate = [
            name
            for name in dict.fromkeys(k for k, owner in map(split_label, study.priors) if owner)
            if name not in (*NOISE, *CONDITIONS) and not parameter_of(name).of
        ]
        shared = typed(f"{'Otherwise the' if study.laws else 'The'} cell’s parameters were shared")
        yield shared + (" except " + symbols(separate) if separate else "") + "."


def _errors(result: Assessment) -> Iterator[Text]:
    return (prose(passage.sentence) for passage in errors(result.posterior))


def _sampling(result: Assessment) -> Iterator[Text]:
    study, posterior, run = result.study, result.posterior, result.posterior.run
    origins = dict.fromkeys(study.entries[label].origin for label in study.priors)
    sources = listed(_ORIGINS.get(name, f"the set “{name}”") for name in origins)
    if study.correlations:
        sources += ", partly correlated"
    count = len(study.priors)
    yield (
        f"The posterior of the {f'{count} free parameters' if count > 1 else 'one free parameter'} "
        f"(priors from {sources}) was sampled with {_program(result, 'sofc-bayes')}"
        + Text("", r"~\cite{sofcbayes}", ())
        + f", giving {posterior.size} draws from {len(posterior.mode)} ensembles (seed {run.seed})."
    )
    moves = f"these moves: {'; '.join(run.moves)}" if run.moves else "the program’s own moves"
    driver = f"The ensembles were driven by {_program(result, 'emcee')}"
    yield driver + _cite("foremanmackey2013") + f", with {moves}."
    if run.poolings:
        yield typed("After chains that failed, they pooled their proposals and warmed up again.")
    if run.surrogate.get("used"):
        yield typed("A surrogate was sampled, and its draws were corrected to the exact model.")


def _outcome(result: Assessment) -> Iterator[Text]:
    mixing = result.posterior.mixing.values()
    yield (
        f"The run {'converged' if result.converged else 'did not converge'}: R-hat"
        + _cite("vehtari2021")
        + f" was at most {max(m.r_hat for m in mixing):.3f} and the effective sample size at "
        f"least {min(m.ess for m in mixing):.0f}, by ArviZ" + _cite("kumar2019") + "."
    )
    yield typed(closeness(result, past=True))
    if result.study.model.discrepancy and result.study.spectra:
        yield typed("A spectrum’s residual is about the fit with its discrepancy.")
    yield (
        f"Results are posterior medians (means for resistances that add up) with equal-tailed "
        f"{percent(result.interval)} credible intervals; pairs were drawn with corner"
        + _cite("foremanmackey2016")
        + "."
    )
    if len(result.modes) > 1:
        weights = listed(f"{mode.weight:.0%}" for mode in result.modes)
        yield typed(f"The posterior had {len(result.modes)} modes, of weights {weights}.")
    if warned := "; ".join(filter(None, (faults(result), faults(result, grave=False)))):
        yield typed(f"The program warned that {warned}.")
