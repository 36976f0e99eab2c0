"""The data of each spectrum that a study lists, from a file or from arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sofc_bayes.errors import InputError, suggest
from sofc_bayes.spectra.reading import read_spectra
from sofc_bayes.spectra.spectrum import IMPEDANCE_UNITS, Spectrum, parse_impedance_unit
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.quantities import TIME, read_number
from sofc_bayes.study.schema import Measurement
from sofc_bayes.study.selection import planned_frequencies, used_points

#: What only a study built in Python can hold.
ARRAY_KEYS = ("frequency", "impedance", "spectrum")
MIN_POINTS = 5
MAX_NAME_LENGTH = 100


def read_name(node: Node) -> str:
    """The name of a study or a spectrum, on one line."""
    name = _printable(node.text())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise node.error(f"a name has 1 to {MAX_NAME_LENGTH} printable characters. Change it.")
    return name


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split()))).strip()


def default_name(file: Path, sweep: int | None = None) -> str:
    """The file's stem, with the sweep where one is chosen."""
    stem = _printable(file.stem[: MAX_NAME_LENGTH - 10]) or "unnamed"
    return f"{stem}-{sweep}" if sweep else stem


@dataclass
class MeasurementReader:
    """Reads the spectra of one study, and each file once."""

    data_dir: Path | None
    require_data: bool
    _files: dict[tuple[Path, str], list[Spectrum]] = field(default_factory=dict)

    def read(self, node: Node, number: int) -> Measurement:
        """The measurement for one item of ``spectra:``, with its ``labels`` still empty."""
        keys = {key: child for key, child in node.mapping().items() if child.value is not None}
        spectrum = self._spectrum(node, keys)
        name, notes = _name(keys, number)
        time = read_number(keys["time"], TIME) if "time" in keys else None
        if spectrum is None:
            frequency = planned_frequencies(keys)
            blank = np.full(len(frequency), complex(np.nan, np.nan))
            used = np.ones(len(frequency), dtype=bool)
            measurement = Measurement(name, frequency, blank, True, used, {}, time, notes=notes)
        else:
            unit, unit_notes = _unit(spectrum, node, keys)
            factor, per_area = IMPEDANCE_UNITS[unit]
            measurement = Measurement(
                name=name,
                frequency=spectrum.frequency.copy(),
                impedance=spectrum.impedance * factor,
                per_area=per_area,
                used=used_points(spectrum.frequency, keys),
                labels={},
                time=time,
                file=keys["file"].path().name if "file" in keys else "",
                notes=(*spectrum.notes, *unit_notes, *notes),
                warnings=tuple(spectrum.warnings),
                synthetic=spectrum.synthetic,
            )
        if (count := int(measurement.used.sum())) < MIN_POINTS:
            raise keys.get("frequency_range", keys.get("exclude", node)).error(
                f"{name} has {count} points to fit, of {len(measurement.used)}, and needs at "
                f"least {MIN_POINTS}. Leave fewer out, or use a longer sweep."
            )
        return measurement

    def _spectrum(self, node: Node, keys: dict[str, Node]) -> Spectrum | None:
        sources = [key for key in ("file", "spectrum", "impedance") if key in keys]
        if len(sources) > 1:
            raise node.error(f"this spectrum has both {' and '.join(sources)}. Keep one.")
        if "file" in keys:
            sweeps = self._read_file(keys)
            if sweeps is None:
                return None
        elif "spectrum" in keys:
            sweeps = [item.value for item in keys["spectrum"].items()]
            if not sweeps or not all(isinstance(sweep, Spectrum) for sweep in sweeps):
                raise node.error("spectrum is not a Spectrum. Give what read_spectra returns.")
        elif "frequency" in keys or "impedance" in keys:
            sweeps = [_from_arrays(node, keys)]
        elif self.require_data:
            raise node.error(
                'this spectrum has no data. Add "file:" with the name of its file. Each dash '
                "starts a new spectrum."
            )
        else:
            return None
        place = keys.get("file", node)
        spectrum = _choose_sweep(sweeps, place, keys)
        if spectrum.doubts:
            raise place.error(f"{_title(keys)} may be misread. {' '.join(spectrum.doubts)}")
        sound = np.isfinite(spectrum.frequency) & np.isfinite(spectrum.impedance)
        sound &= spectrum.frequency > 0
        if not sound.all():
            raise place.error(
                f"point {np.argmin(sound) + 1} of {_title(keys)} has a frequency that is not "
                "above zero, or a number that is not finite. Remove the point."
            )
        if not spectrum.impedance.any():
            raise place.error(f"{_title(keys)} has no impedance other than zero. Check the data.")
        return spectrum

    def _read_file(self, keys: dict[str, Node]) -> list[Spectrum] | None:
        node = keys["file"]
        if isinstance(node.value, list):
            raise node.error('a spectrum has one file. Start each with its own "- file:".')
        given = node.path()
        candidates = [node.folder / given]
        if self.data_dir is not None:
            candidates.insert(0, self.data_dir / given)
        path = next((path for path in candidates if node.names_file(path)), None)
        if path is None:
            if not self.require_data:
                return None
            raise node.error(
                f"there is no file {' or '.join(map(str, dict.fromkeys(candidates)))}. "
                f"{_similar_file(candidates[0])}Correct the path, or name the folder that holds "
                "the data with --data-dir."
            )
        columns: Any = keys["columns"].plain() if "columns" in keys else None
        if (path, repr(columns)) not in self._files:
            try:
                self._files[path, repr(columns)] = read_spectra(path, columns=columns)
            except InputError as error:
                if columns is not None and error.cause.startswith("columns"):
                    raise keys["columns"].error(f"for {path.name}, {error.cause}") from None
                raise
        sweeps = self._files[path, repr(columns)]
        if path != candidates[0]:
            note = f"{given.name} is not in the data folder, so the one beside the study was read."
            return [replace(sweep, notes=(*sweep.notes, note)) for sweep in sweeps]
        return sweeps


def _similar_file(path: Path) -> str:
    try:
        names = sorted(other.name for other in path.parent.iterdir() if other.is_file())
    except OSError:
        return ""
    hint = suggest(path.name, names)
    return f"{hint} " if hint.startswith("Did you mean") else ""


def _title(keys: dict[str, Node]) -> str:
    return keys["file"].path().name if "file" in keys else "the spectrum"


def _name(keys: dict[str, Node], number: int) -> tuple[str, tuple[str, ...]]:
    if "name" in keys:
        name = read_name(keys["name"])
    elif "file" in keys:
        name = default_name(keys["file"].path(), keys["sweep"].count() if "sweep" in keys else None)
    else:
        name = f"spectrum-{number}"
    if "/" in name:  # The name goes into labels, and netCDF reads a slash as a subgroup.
        return name.replace("/", "-"), (f'The "/" in the name {name} is written as "-".',)
    return name, ()


def _from_arrays(node: Node, keys: dict[str, Node]) -> Spectrum:
    if "frequency" not in keys or "impedance" not in keys:
        raise node.error("this spectrum has only one of frequency and impedance. Give both.")
    try:
        frequency, impedance = (np.asarray(keys[key].value) for key in ("frequency", "impedance"))
        if np.iscomplexobj(frequency) or not np.iscomplexobj(impedance):
            raise ValueError
        spectrum = Spectrum(frequency, impedance)
    except InputError as error:
        raise node.error(error.cause) from None
    except (TypeError, ValueError):
        raise node.error(
            "frequency must be real numbers, in Hz, and impedance complex ones. "
            "Give impedance as real + 1j * imag."
        ) from None
    slow = spectrum.imag[np.argsort(spectrum.frequency)][: len(frequency) // 2]
    if np.count_nonzero(slow > 0) > 0.8 * len(slow):
        warning = (
            "Im Z is positive at low frequencies, where a cell is capacitive. "
            "If the array holds −Im Z, give its conjugate."
        )
        return replace(spectrum, warnings=(warning,))
    return spectrum


def _choose_sweep(sweeps: list[Spectrum], place: Node, keys: dict[str, Node]) -> Spectrum:
    count = len(sweeps)
    if "sweep" not in keys:
        if count > 1:
            raise place.error(
                f'{_title(keys)} holds {count} sweeps. Choose one with "sweep:", from 1 to {count}.'
            )
        return sweeps[0]
    if (number := keys["sweep"].count()) > count:
        raise keys["sweep"].error(
            f"sweep is {number}, but {_title(keys)} holds only {count}. Choose from 1 to {count}."
        )
    return sweeps[number - 1]


def _unit(spectrum: Spectrum, node: Node, keys: dict[str, Node]) -> tuple[str, tuple[str, ...]]:
    if "unit" not in keys:
        if spectrum.unit is None:
            raise keys.get("file", node).error(
                f"{_title(keys)} does not say the unit of its impedance. "
                'Add "unit: ohm", or mohm, ohm cm2 or ohm m2.'
            )
        return spectrum.unit, ()
    try:
        unit = parse_impedance_unit(keys["unit"].text())
    except InputError as error:
        raise keys["unit"].error(error.cause) from None
    if spectrum.unit is None:
        return unit, (f"The unit, {unit}, is the one that the study gives.",)
    if IMPEDANCE_UNITS[unit] != IMPEDANCE_UNITS[spectrum.unit]:
        raise keys["unit"].error(
            f"unit is {unit}, but {_title(keys)} says {spectrum.unit}. "
            "Remove this line, or correct the file if it is wrong."
        )
    return unit, ()
