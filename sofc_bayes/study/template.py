"""Draft a commented study for some data files: what they tell filled in, the rest left blank."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from sofc_bayes.errors import InputError
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.rounding import frequency_list
from sofc_bayes.spectra.checks import SpectrumChecks, check_spectrum
from sofc_bayes.spectra.reading import read_spectra
from sofc_bayes.spectra.spectrum import IMPEDANCE_UNITS, Spectrum
from sofc_bayes.study.measurements import default_name
from sofc_bayes.study.nodes import BLANK, UNNAMEABLE
from sofc_bayes.study.plausibility import USUAL
from sofc_bayes.study.yaml_file import quote

#: A file with more sweeps gets one entry, and the user chooses the sweep.
MOST_SWEEPS = 10
#: A current that moves the voltage by less than this (V) is the instrument's offset.
_OPEN_CIRCUIT = 5e-4
#: A cell that delivers power is below this voltage, and one above it is an electrolyser.
_HIGHEST_FUEL_CELL_VOLTAGE = 1.15
_COMMENT_COLUMN = 34

#: What a line says, and the comment beside it.
Line = tuple[str, str]


@dataclass(frozen=True)
class _Sweep:
    """One item of ``spectra:``."""

    file: Path
    #: From 1, of ``count`` in the file.
    number: int
    count: int
    spectrum: Spectrum
    checks: SpectrumChecks

    @property
    def name(self) -> str:
        return default_name(self.file, self.number if 1 < self.count <= MOST_SWEEPS else None)


def draft_study(files: Iterable[str | PathLike[str]], folder: str | PathLike[str]) -> str:
    """The text of a study of these files, to be saved in ``folder``.

    What only the user knows is written as ``FILL_IN``, which ``load_study`` refuses.
    """
    paths = list({Path(file).resolve(): Path(file) for file in files}.values())
    if not paths:
        raise InputError("no data file was named. Name at least one.")
    sweeps = [sweep for path in paths for sweep in _read(path)]
    lines = [
        *_remark("Fill in each blank, with its unit. Any value can be a prior, as the steam is."),
        (f"name: {quote(_study_name(paths))}", ""),
        *_section("cell", _cell(sweeps)),
        *_section("model", _model(sweeps)),
    ]
    items = []
    for sweep, name in zip(sweeps, _unique_names(sweeps), strict=True):
        items.append((f"- file: {quote(_relative(sweep.file, Path(folder)))}", ""))
        items += _indent([(f"name: {quote(name)}", ""), *_reading(sweep), *_conditions(sweep)])
    lines += _section("spectra", items)
    if len(sweeps) > 1:
        lines += [("", ""), *_JOINT_FIT]
    lines += _section("priors", _PRIORS)
    return "".join(_format(*line) for line in lines)


_JOINT_FIT = [
    ("# These spectra are fitted together, as one cell with one microstructure.", ""),
    ('# Move a condition up to "cell:" to give it once for all of them.', ""),
    ('# For an ageing series, give each a time, as in "time: 24 h".', ""),
    ("# shared: [steam]", "if all had the same gas. The more is shared, the quicker the fit"),
    ("# per_spectrum: [C_dl]", "what else may differ between them"),
]
_PRIORS = [
    ("- literature", '"sofc-bayes priors literature" shows its sources'),
    ("# - lambda: {distribution: lognormal, interval: [0.05, 0.15], source: our FIB-SEM}", ""),
]


def _read(path: Path) -> list[_Sweep]:
    spectra = read_spectra(path)
    listed = spectra if len(spectra) <= MOST_SWEEPS else spectra[:1]
    return [
        _Sweep(path, number, len(spectra), each, check_spectrum(each.frequency, each.impedance))
        for number, each in enumerate(listed, start=1)
    ]


def _study_name(paths: Sequence[Path]) -> str:
    """What the files' names start with, or else the name of their folder."""
    names = [default_name(path) for path in paths]
    common = os.path.commonprefix(names).rstrip(" _-.(")  # noqa: RUF071  (names, not paths)
    if len(names) > 1 and len(common) < 3:
        return default_name(paths[0].resolve().parent)
    return common if len(names) > 1 else names[0]


def _unique_names(sweeps: Sequence[_Sweep]) -> list[str]:
    names: list[str] = []
    for sweep in sweeps:
        name, copy = sweep.name, 1
        while name in names:
            copy += 1
            name = f"{sweep.name} ({copy})"
        names.append(name)
    return names


def _relative(file: Path, folder: Path) -> str:
    # The folders are resolved, since ".." leaves the target of a link and not the link.
    path = file.parent.resolve() / file.name
    try:
        text = Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # On Windows, another drive.
        text = path.as_posix()
    if UNNAMEABLE.search(text) or "\\" in text:
        raise InputError(f"a study cannot name the file {text!r}. Give it a plainer name.")
    return f"./{text}" if text.startswith("~") else text


def _cell(sweeps: Sequence[_Sweep]) -> list[Line]:
    areas = {area for sweep in sweeps if (area := sweep.spectrum.metadata.get("area"))}
    line = (f"area: {BLANK}", "active area, such as 16 cm^2")
    if len(areas) == 1:
        line = (f"area: {_quantity(areas.pop(), 'area', 'cm^2')}", "from the file: check it")
    return [
        line,
        (f"support_thickness: {BLANK}", "of the anode support, such as 300 um"),
        ("# active_thickness: 10 um", "without these two lines, the priors give ranges;"),
        ("# porosity: 0.3", "a measured porosity narrows lambda"),
        ("# electrodes: 2", "for a symmetric cell, which has no cathode among its extras"),
    ]


def _model(sweeps: Sequence[_Sweep]) -> list[Line]:
    likelihood = ("likelihood: gaussian", "student_t would tolerate wild points")
    if any(sweep.checks.wild.any() for sweep in sweeps):
        likelihood = ("likelihood: student_t", "because there are wild points")
    return [
        ("transport: multicomponent", "conserves every gas; dusty_gas is the paper's model"),
        ("extras: [gas_conversion, cathode]", "the arcs that a full cell adds"),
        likelihood,
        ("discrepancy: true", "widens the intervals for arcs that the model lacks"),
        ("uneven_noise: true", "trusts the noisier frequencies less"),
    ]


def _reading(sweep: _Sweep) -> list[Line]:
    """How the file is read, and which of its points are fitted."""
    spectrum, checks = sweep.spectrum, sweep.checks
    lines = []
    if sweep.count > MOST_SWEEPS:
        lines.append((f"sweep: {BLANK}", f"1 to {sweep.count}; the lines below describe the first"))
    elif sweep.count > 1:
        lines.append((f"sweep: {sweep.number}", f"of {sweep.count}"))
    if spectrum.unit is None:
        lines.append((f"unit: {BLANK}", "the file does not say: ohm, mohm, ohm cm2 or ohm m2"))
    else:
        lines.append((f"unit: {spectrum.unit.replace('*', ' ')}", "from the file"))
    if spectrum.doubts:
        lines += _remark(" ".join(spectrum.doubts))
        lines.append((f"columns: {BLANK}", "see above"))
    for warning in spectrum.warnings:
        lines += _remark(warning)
    if not checks.usable:
        lines += _remark(checks.reason)
    elif not checks.kramers_kronig.passed:
        lines += _remark('The spectrum fails the Kramers-Kronig test: see "sofc-bayes inspect".')
    if checks.wild.any():
        lines += _remark(f"Wild points at {frequency_list(spectrum.frequency[checks.wild])}.")
    low, high = checks.suggested_range
    if outside := np.count_nonzero((spectrum.frequency < low) | (spectrum.frequency > high)):
        lines.append(
            (
                f"frequency_range: [{low:.6g} Hz, {high:.6g} Hz]",
                f"leaves out {outside} of {len(spectrum.frequency)} points, where many are wild",
            )
        )
    return lines


def _conditions(sweep: _Sweep) -> list[Line]:
    return [
        _temperature(sweep.spectrum),
        (f"pressure: {BLANK}", "absolute, such as 1 atm"),
        *_remark("Inlet gas. Write the steam in per cent, as in 3 %. The sd suits a bubbler."),
        (f"steam: {{distribution: normal, mean: {BLANK}, sd: 0.5 %}}", ""),
        (f"nitrogen: {BLANK}", "0 % if there is none"),
        ("hydrogen: remainder", ""),
        _current(sweep.spectrum),
        ("# fuel_flow: 24 Nl/h", "all gas to the anode; give it if you can, above all under load"),
    ]


def _temperature(spectrum: Spectrum) -> Line:
    # An instrument often records the room, or an input that has no sensor.
    low, high = USUAL["temperature"]
    if low <= (kelvin := spectrum.metadata.get("temperature", 0)) <= high:
        return f"temperature: {_quantity(kelvin, 'temperature', 'degC')}", "from the file: check it"
    return f"temperature: {BLANK}", "such as 800 degC"


def _current(spectrum: Spectrum) -> Line:
    """Instruments differ in their signs, so a current is filled in only if the voltage agrees."""
    current, voltage = (spectrum.metadata.get(key) for key in ("current", "voltage"))
    if current is None:
        return f"current: {BLANK}", "such as 0 A or 8 A; positive in fuel-cell mode"
    factor, per_area = IMPEDANCE_UNITS[spectrum.unit or "ohm*m^2"]
    in_ohms = np.median(np.abs(spectrum.impedance)) * factor
    if current == 0 or (not per_area and abs(current) * in_ohms < _OPEN_CIRCUIT):
        return "current: 0 A", f"open circuit: the file has {current:.2g} A"
    size = f"{abs(current):.4g} A"
    if voltage:
        delivers = current * voltage < 0
        if delivers == (abs(voltage) < _HIGHEST_FUEL_CELL_VOLTAGE):
            mode = "fuel-cell mode" if delivers else "electrolysis"
            comment = f"from the file: {mode}, at {abs(voltage):.3g} V"
            return f"current: {'' if delivers else '-'}{size}", comment
    return f"current: {BLANK}", f"the file has {size}: positive in fuel-cell mode, else negative"


def _quantity(value: float, name: str, unit: str) -> str:
    return f"{PARAMETERS[name].to_lab(value):.6g} {unit}"


def _section(key: str, lines: Sequence[Line]) -> list[Line]:
    return [("", ""), (f"{key}:", ""), *_indent(lines)]


def _indent(lines: Sequence[Line]) -> list[Line]:
    return [(f"  {text}", comment) for text, comment in lines]


def _remark(text: str) -> list[Line]:
    """Comment lines. The text may quote a file, so it is cleared of what YAML refuses."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [(f"# {line}", "") for line in textwrap.wrap(printable, 90)]


def _format(text: str, comment: str) -> str:
    return f"{text + ' ':<{_COMMENT_COLUMN}} # {comment}\n" if comment else f"{text}\n"
