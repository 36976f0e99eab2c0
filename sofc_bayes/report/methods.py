"""A paragraph for a paper's methods, written from the run's own record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.notes import state_of
from sofc_bayes.files import write_text
from sofc_bayes.model.noise import STUDENT_DOF
from sofc_bayes.parameters import PARAMETERS, split_label
from sofc_bayes.report.templating import render
from sofc_bayes.report.text import Text, prose, symbol, typed
from sofc_bayes.report.verdict import faults
from sofc_bayes.rounding import frequency_text, listed, percent, significant
from sofc_bayes.study.cells import is_open_circuit

#: The keys of references.bib, and how each is cited in plain text.
_SOURCES = {
    "kulikovsky2025": "Kulikovsky 2025",
    "foremanmackey2013": "Foreman-Mackey et al. 2013",
    "foremanmackey2016": "Foreman-Mackey 2016",
    "kumar2019": "Kumar et al. 2019",
    "vehtari2021": "Vehtari et al. 2021",
    "kallioinen2024": "Kallioinen et al. 2024",
    "boukamp1995": "Boukamp 1995",
}
_TRANSPORT = {
    "dusty_gas": "with dusty-gas transport in the support",
    "multicomponent": "with its dusty-gas transport extended to conserve each gas separately",
    "isobaric": "with isobaric transport in the support",
    "warburg": "with transport in the support reduced to a finite-length Warburg element",
}
#: With more spectra than this, their conditions are left to the table of fixed values.
_MOST_CONDITIONS = 3


def write_methods(result: Assessment, folder: Path) -> Text:
    """Write methods.txt, methods.tex and references.bib, and return the paragraph."""
    text = paragraph(result)
    write_text(folder / "methods.txt", f"{text.plain}\n")
    write_text(folder / "methods.tex", f"% The citations are in references.bib.\n{text.latex}\n")
    release = result.posterior.run.versions.get("sofc-bayes", "")
    write_text(folder / "references.bib", render("references.bib", release=typed(release).latex))
    return text


def paragraph(result: Assessment) -> Text:
    first, *rest = (
        sentence
        for part in (_model, _noise, _priors, _sampling, _checks)
        for sentence in part(result)
    )
    return sum((" " + sentence for sentence in rest), first)


def _cite(key: str) -> Text:
    plain = typed(f" ({_SOURCES[key]})")
    return Text(plain.plain, f"~\\cite{{{key}}}", plain.runs)


def _program(result: Assessment, name: str) -> str:
    return f"{name} {result.posterior.run.versions.get(name.lower(), '')}".strip()


def _model(result: Assessment) -> Iterator[Text]:
    study, model = result.study, result.study.model
    used = [f for spectrum in study.spectra for f in study.data(spectrum)[0]]
    dropped = sum(len(spectrum.used) for spectrum in study.spectra) - len(used)
    synthetic = sum(spectrum.synthetic for spectrum in study.spectra)
    kind = "synthetic " * (synthetic == len(study.spectra))
    points = f"{len(used)} points from {frequency_text(min(used))} to {frequency_text(max(used))}"
    points += f", with {dropped} more left out" * bool(dropped)
    points += f"; {synthetic} of the spectra synthetic" * bool(synthetic and not kind)
    subject = f"The {kind}impedance spectrum ({points}) was fitted"
    if len(study.spectra) > 1:
        subject = f"The {len(study.spectra)} {kind}impedance spectra ({points}) were fitted jointly"
    yield (
        f"{subject} by Bayesian inference with {_program(result, 'sofc-bayes')}"
        + Text("", r"~\cite{sofcbayes}", ())
        + ", using a physical model of the anode"
        + _cite("kulikovsky2025")
        + f" {_TRANSPORT[model.transport]}, {_form(result)}."
    )
    if len(study.spectra) <= _MOST_CONDITIONS:
        states = (state_of(result.posterior, k) for k in range(len(study.spectra)))
        yield typed(f"The anode was {'; and '.join(dict.fromkeys(states))}.")
    series = ["an ohmic resistance", "a cable inductance"]
    series += [f"a {element.title} arc" for element in model.elements]
    yield typed(
        f"In series with the anode{', which was counted twice,' * (study.electrodes == 2)} were "
        f"{listed(series)}."
    )
    if model.nernst:
        yield prose("The Tafel slope b_h was tied to β by the Nernst equation.")
    if model.arrhenius:
        names = listed(PARAMETERS[name].symbol for name in model.arrhenius)
        yield prose(f"The temperature dependence of {names} was of Arrhenius form.")
    if len(study.spectra) > 1:
        own = Counter(name for name, spectrum in map(split_label, study.priors) if spectrum)
        names = listed((PARAMETERS[name].symbol for name in own), len(PARAMETERS))
        yield prose(f"The spectra shared all free parameters{f' except {names}' * bool(own)}.")


def _form(result: Assessment) -> str:
    anodes = zip(result.study.spectra, result.posterior.run.anodes, strict=True)
    solved = sum(a == "numerical" and not is_open_circuit(result.study, s) for s, a in anodes)
    if 0 < solved < len(result.study.spectra):
        return f"solved numerically for {solved} of the spectra and in closed form for the rest"
    return "solved numerically" if solved else "in its closed form"


def _noise(result: Assessment) -> Iterator[Text]:
    study, model = result.study, result.study.model
    inferred = any(split_label(label)[0] == "noise" for label in study.priors)
    level = "an inferred" if inferred else "a fixed"
    shape = "Gaussian"
    if model.likelihood == "student_t":
        shape = f"Student-t with {STUDENT_DOF:g} degrees of freedom"
        if model.discrepancy:
            wild = any(check.wild.any() for check in result.data_checks)
            shape = "Gaussian" + ", widened at wild points" * wild
    yield typed(
        f"The errors were taken as independent between frequencies and circular complex {shape}, "
        f"with a scale that is {level} fraction of the modulus of the impedance."
    )
    if model.uneven_noise:
        yield typed(
            "That fraction was allowed to vary smoothly with frequency, in a shape that was fixed "
            "beforehand from the scatter about a linear Kramers-Kronig fit."
        )
    if model.discrepancy:
        yield typed(
            "Processes that the model lacks were allowed for by a random sum of relaxations, which "
            "was integrated out."
        )


def _priors(result: Assessment) -> Iterator[Text]:
    study = result.study
    origins = Counter(study.entries[label].origin for label in study.priors)
    own = {"study": "chosen for this study", "default": "the program’s defaults"}
    sources = listed(
        f"{number} " * (len(origins) > 1) + own.get(name, f"taken from the set “{name}”")
        for name, number in origins.items()
    )
    count = len(study.priors)
    subject = f"The {count} free parameters had independent priors,"
    if count == 1:
        yield "The one free parameter, " + symbol(*study.priors) + f", had a prior {sources}."
    else:
        yield typed(f"{subject} {sources}; they are tabulated with the fixed values.")


def _sampling(result: Assessment) -> Iterator[Text]:
    posterior, run, mixing = (
        result.posterior,
        result.posterior.run,
        result.posterior.mixing.values(),
    )
    runs, r_hat = "ensembles", "R-hat between groups of walkers"
    if run.replicate_evidences:
        runs = "independent runs, each with its own search for modes and its own ensemble"
        r_hat = "split R-hat"
    yield (
        f"The posterior was sampled with {_program(result, 'emcee')}"
        + _cite("foremanmackey2013")
        + f" in {len(posterior.mode)} {runs} of {run.walkers} walkers, with Metropolis moves from "
        "a Student-t mixture that was fitted during a discarded warm-up, giving "
        f"{posterior.size} draws (seed {run.seed})."
    )
    if run.poolings:
        yield typed("The runs pooled what they had found, and then searched and warmed up anew.")
    if run.blocks:
        yield typed("Each spectrum's own parameters were also updated by Metropolis-within-Gibbs.")
    if run.surrogate.get("used"):
        yield typed(
            "A surrogate stood in for the numerical model, and the draws were corrected by "
            "importance resampling with the exact one."
        )
    yield (
        f"The run {'converged' if result.converged else 'did not converge'}: over all reported "
        f"quantities the rank-normalised {r_hat}"
        + _cite("vehtari2021")
        + f" was at most {max(m.r_hat for m in mixing):.3f}, and the bulk and tail effective "
        f"sample sizes at least {min(m.ess_bulk for m in mixing):.0f} and "
        f"{min(m.ess_tail for m in mixing):.0f}."
    )
    yield typed(
        f"Results are posterior medians with equal-tailed {percent(result.interval)} credible "
        "intervals."
    )
    if len(result.modes) > 1:
        weights = listed(f"{mode.weight:.0%}" for mode in result.modes)
        yield typed(f"The posterior has {len(result.modes)} modes, of weights {weights}.")


def _checks(result: Assessment) -> Iterator[Text]:
    causal = [check.kramers_kronig.passed for check in result.data_checks]
    checked = "data" if all(s.used.all() for s in result.study.spectra) else "fitted points"
    fitting = [not check.failed for check in result.fit_checks]
    low, high = (significant(100 * end(c.rms for c in result.fit_checks)) for end in (min, max))
    yield (
        f"The {checked} {_outcome(causal, 'a linear Kramers-Kronig test')}"
        + _cite("boukamp1995")
        + f", and the residuals ({low if low == high else f'{low} to {high}'}% rms) "
        f"{_outcome(fitting, 'the posterior predictive checks')}."
    )
    leaning = [k for k in result.study.priors if result.sensitivity.leans_on(k)]
    names = listed(dict.fromkeys(PARAMETERS[split_label(k)[0]].symbol for k in leaning), 30)
    yield (
        "Power-scaling"
        + _cite("kallioinen2024")
        + prose(f" found {names or 'no parameter'} to be sensitive to the priors.")
    )
    if cautions := "; ".join(filter(None, (faults(result), faults(result, grave=False)))):
        yield typed(f"The program warned that {cautions}.")
    yield (
        f"Diagnostics were computed with {_program(result, 'ArviZ-stats')}"
        + _cite("kumar2019")
        + f" and pair plots drawn with {_program(result, 'corner')}"
        + _cite("foremanmackey2016")
        + "."
    )


def _outcome(passed: list[bool], test: str) -> str:
    if all(passed) or not any(passed):
        return f"{'passed' if passed[0] else 'failed'} {test}"
    return f"of {passed.count(False)} of the {len(passed)} spectra failed {test}"
