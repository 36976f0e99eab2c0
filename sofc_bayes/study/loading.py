"""Make a resolved study, from a file or in Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from sofc_bayes.errors import InputError
from sofc_bayes.parameters import CURRENTS, GASES
from sofc_bayes.spectra.spectrum import Spectrum
from sofc_bayes.study.correlations import Correlations, by_label
from sofc_bayes.study.hints import CURVE_KEYS, FILE_KEYS, STUDY_KEYS
from sofc_bayes.study.layers import Layer, check_name, read_layer
from sofc_bayes.study.measurements import ARRAY_KEYS, MeasurementReader, default_name, read_name
from sofc_bayes.study.nodes import Node, refuse_blanks
from sofc_bayes.study.options import read_laws, read_model
from sofc_bayes.study.plausibility import unusual_values, wrong_slope
from sofc_bayes.study.prior_sets import DEFAULT_SET, PriorSet, load_prior_set, read_prior_set
from sofc_bayes.study.resolving import Member, Resolver
from sofc_bayes.study.schema import MeasuredCurve, Measurement, Model, Study
from sofc_bayes.study.serialise import points_hash
from sofc_bayes.study.yaml_file import load_yaml

#: Files that were recorded within this many seconds are not taken for an ageing series.
AGEING_TAKES = 12 * 3600.0


def load_study(
    path: str | PathLike[str],
    *,
    data_dir: str | PathLike[str] | None = None,
    priors: Any = None,
    require_data: bool = True,
) -> Study:
    """Read a study file, with its data and priors.

    Args:
        path: The YAML file.
        data_dir: A folder in which to look for data files, before looking beside the study.
        priors: Names of sets, or paths of prior files, to use instead of the study's own. Entries
            that stand in the study itself stay, and win.
        require_data: If false, a spectrum with no file gets ten frequencies a decade and an
            impedance of NaN, ready to be simulated.

    Returns:
        The study, in SI.

    Examples:
        >>> sb.load_study("examples/whole_cell/study.yaml", priors=["vague"]).fixed["porosity"]
        0.32
    """
    root = load_yaml(path, "the study")
    refuse_blanks(root)
    if data_dir is not None and require_data and not Path(data_dir).is_dir():
        raise InputError("the data folder does not exist. Check its path.", data_dir)
    reader = MeasurementReader(None if data_dir is None else Path(data_dir), require_data)
    return _build(root, reader, None if priors is None else Node.of(priors, "priors"))


def make_study(
    *,
    name: str,
    cell: Mapping[str, Any],
    spectra: Sequence[Mapping[str, Any] | Spectrum],
    model: Mapping[str, Any] | Model | None = None,
    priors: Any = None,
    shared: Sequence[str] | None = None,
    per_spectrum: Sequence[str] | None = None,
    laws: Mapping[str, Sequence[str]] | None = None,
    curves: Sequence[Mapping[str, Any]] = (),
) -> Study:
    """Build a study in Python, with the keys of a study file.

    Bare numbers are SI, and strings carry their units.

    Args:
        name: Names the result.
        cell: What holds for every measurement; at least ``area`` and ``support_thickness``.
        spectra: Each has its conditions, and as data a ``file``, a ``spectrum`` from
            ``read_spectra``, or ``frequency`` (Hz) and ``impedance`` (complex, capacitive
            negative) arrays with their ``unit``.
        model: Options, such as ``{"whole_cell": True}``.
        priors: Names of sets, paths of prior files, and dicts of entries. Later ones win.
        shared: Parameters that have one value for all spectra.
        per_spectrum: Parameters that have a value for each.
        laws: By parameter, the conditions that it follows.
        curves: Each has its conditions, and as data a ``file``, a ``curve`` from ``read_curve``,
            or ``current`` and ``voltage`` (V) arrays with the current's ``unit``.

    Returns:
        The study, in SI.

    Examples:
        >>> cell = {"area": "16 cm^2", "support_thickness": 400e-6, "pressure": "1 bar"}
        >>> ocv = {"file": "examples/whole_cell/750C.csv", "temperature": "750 degC"}
        >>> ocv |= {"steam": 0.2, "current": 0}
        >>> study = sb.make_study(name="a", cell=cell, spectra=[ocv], model={"whole_cell": True})
    """
    given = {"name": name, "cell": cell, "model": model, "priors": priors}
    given |= {"shared": shared, "per_spectrum": per_spectrum, "laws": laws}
    keys = {key: Node.of(value, key, key) for key, value in given.items() if value is not None}
    for key, items in (("spectra", spectra), ("curves", curves)):
        listed = items if isinstance(items, list | tuple) else [items]
        keys[key] = Node([_data_node(item, key, k) for k, item in enumerate(listed)], key)
    return _build(Node(keys, "the study"), MeasurementReader(None, require_data=True), None)


def _data_node(item: Any, key: str, index: int) -> Node:
    what, place = "a curve" if key == "curves" else "a spectrum", f"{key}[{index}]"
    if isinstance(item, Spectrum):
        item = {"spectrum": item}
    if not isinstance(item, Mapping):
        raise InputError(f"{what} is a dict of its data and its conditions. Give one.", place)
    arrays = {name: Node(item[name], name, place) for name in ARRAY_KEYS[key][:2] if name in item}
    return Node.of({**item, **arrays}, what, place)


def _build(root: Node, reader: MeasurementReader, other_priors: Node | None) -> Study:
    keys = root.mapping(STUDY_KEYS)
    root.mapping(required=("cell", "curves" if "curves" in keys else "spectra"))
    file = root.file if isinstance(root.file, Path) else Path()
    name = read_name(keys["name"]) if "name" in keys else default_name(file)
    notes = [*root.notes()]
    model, peaks = read_model(keys.get("model"), notes)
    arcs = model.element_parameters
    cell = read_layer(keys["cell"], other_keys=("electrodes", "unit"), arcs=arcs)
    reader.unit = keys["cell"].mapping().get("unit")
    sets, layers = _read_priors(keys.get("priors"), other_priors, arcs)
    shared, per_spectrum = (_read_names(keys.get(key), arcs) for key in ("shared", "per_spectrum"))
    for both in shared:
        if both in per_spectrum:
            raise per_spectrum[both].error(f"{both} is both shared and per_spectrum. Keep one.")
    for time, peak in peaks.items():
        if any(time in own and own[time].entry.origin == "study" for own in (*layers, cell)):
            raise peak.node.error(f"peak and {time} say the same thing. Keep one.")
    laws = read_laws(keys.get("laws"), model)
    members = _read_members(keys, reader, model)
    asked = any("time" in named for named in laws.values())
    if asked or (model.whole_cell and _at_one_condition(members)):
        _take_times_from_files(members, reader.started, 0.0 if asked else AGEING_TAKES, notes)
    measured = [member.measured for member in members]
    study = Study(
        name=name,
        model=model,
        spectra=tuple(each for each in measured if isinstance(each, Measurement)),
        curves=tuple(each for each in measured if isinstance(each, MeasuredCurve)),
        entries={},
        electrodes=_read_electrodes(keys["cell"], model),
        prior_sets=tuple(each.name for each in sets),
        file=file.name,
        document=_document(root, model),
        shared=tuple(shared),
        per_spectrum=tuple(per_spectrum),
    )
    places = {"priors": root, **keys}
    study = Resolver(study, members, [*layers, peaks, cell], laws, places, notes).resolve()
    study = _with_links(study, sets, members)
    _check_enough_data(study, keys.get("spectra", root))
    for member in members[len(study.spectra) :]:
        if cause := wrong_slope(study, member.measured):
            raise member.node.error(cause)
    notes += [*_surprises(study), *unusual_values(study.entries)]
    return replace(study, notes=tuple(dict.fromkeys(notes)))


def _with_links(study: Study, sets: list[PriorSet], members: list[Member]) -> Study:
    """With what the prior sets say beyond their entries: their correlations and their origins."""
    users = [(member.table, member.measured.labels) for member in members]
    correlations: Correlations = {}
    for each in sets:
        correlations |= by_label(each.correlations, each.statements, users)
    own = {points_hash(s, chosen) for s in study.spectra for chosen in (slice(None), s.used)}
    used = {entry.origin for entry in study.entries.values()}
    circular = tuple(each.name for each in sets if each.learnt_from & own and each.name in used)
    return replace(study, correlations=correlations, circular_priors=circular)


def _surprises(study: Study) -> list[str]:
    """What follows from the study's options, but may not have been meant."""
    model, spectra = study.model, study.spectra
    voltages = any(spectrum.voltage is not None for spectrum in spectra)
    sizes = {(s.labels["noise"], s.labels.get("discrepancy")) for s in spectra}
    cathodes = [element for element in model.elements if element.tafel_slope]
    notes = {
        "A spectrum's voltage is fitted only with whole_cell: true.": voltages
        and not model.whole_cell,
        "extras lists no cathode or gerischer, so this cell has none.": model.whole_cell
        and not cathodes,
        "Spectra that do not share their noise and discrepancy are taken to err independently, "
        "which can make the intervals too narrow. uneven_noise allows for unequal noise without "
        "that.": model.whole_cell and len(sizes) > 1,
    }
    return [note for note, applies in notes.items() if applies]


def _read_electrodes(cell: Node, model: Model) -> int:
    node = cell.mapping().get("electrodes")
    if node is not None and node.count() > 2:
        raise node.error(f"electrodes is {node.shown}. Write 1, or 2 for a symmetric cell.")
    if node is not None and node.count() == 2 and model.whole_cell:
        raise node.error(
            "electrodes is 2, but whole_cell has one anode and a cathode. For a symmetric cell, "
            "remove whole_cell."
        )
    return 1 if node is None else node.count()


def _read_priors(
    own: Node | None, others: Node | None, arcs: list[str]
) -> tuple[list[PriorSet], list[Layer]]:
    """The sets in use, and all layers, weakest first."""
    items = [Node(DEFAULT_SET, "priors")] if own is None or own.value is None else own.items()
    if others is not None:
        items = [*others.items(), *filter(_is_in_place, items)]
    sets, layers = [], []
    for item in items:
        if _is_in_place(item):
            layers.append(read_layer(item, labels=True, arcs=arcs))
            continue
        if isinstance(item.value, PriorSet):
            found = item.value
        elif isinstance(item.value, dict):
            found = read_prior_set(item, "unnamed")
        else:
            found = load_prior_set(item)
        sets.append(found)
        layers.append(found.statements)
    return sets, layers


def _is_in_place(item: Node) -> bool:
    return isinstance(item.value, dict) and "parameters" not in item.value


def _read_names(node: Node | None, arcs: list[str]) -> dict[str, Node]:
    names = {item.text(): item for item in node.words()} if node else {}
    for name, item in names.items():
        check_name(name, item, arcs=arcs)
    return names


def _read_members(keys: dict[str, Node], reader: MeasurementReader, model: Model) -> list[Member]:
    members: dict[str, Member] = {}
    for key, own_keys, read in (
        ("spectra", FILE_KEYS, reader.read_spectrum),
        ("curves", CURVE_KEYS, reader.read_curve),
    ):
        for number, node in enumerate(keys[key].items() if key in keys else (), start=1):
            if key == "curves" and not model.whole_cell:
                raise keys[key].error('a curve needs "whole_cell: true" under "model:". Add it.')
            if isinstance(node.value, str):
                raise node.error(
                    f"a {'curve' if key == 'curves' else 'spectrum'} needs its conditions too. "
                    f'Write "- file: {node.value[:60]}", with temperature and the rest on the '
                    "lines below."
                )
            arrays = () if isinstance(node.file, Path) else ARRAY_KEYS[key]
            own = read_layer(node, other_keys=(*own_keys, *arrays), arcs=model.element_parameters)
            if key == "curves" and own.keys() & {*CURRENTS}:
                raise node.error("a curve's currents are those in its file. Remove the current.")
            measured = read(node, number)
            if measured.name in members:
                raise node.error(
                    f"two {key if key == 'spectra' else 'measurements'} are called "
                    f'"{measured.name}". Give each its own "name:".'
                )
            members[measured.name] = Member(measured, node, own)
    if not members:
        place = keys.get("spectra") or keys["curves"]
        raise place.error('the study lists no spectrum. Add one, starting with "- file:".')
    untimed = [member for member in members.values() if member.measured.time is None]
    if 0 < len(untimed) < len(members):
        raise untimed[0].node.error("other spectra have a time and this one has none. Add it.")
    return list(members.values())


def _at_one_condition(members: list[Member]) -> bool:
    """Whether the spectra state the same temperature and gases, as those of an ageing test do."""
    stated = {
        tuple(
            m.own[k].entry.value if k in m.own else None for k in ("temperature", *GASES, "oxygen")
        )
        for m in members
        if isinstance(m.measured, Measurement)
    }
    return len(stated) == 1


def _take_times_from_files(
    members: list[Member], started: dict[str, datetime], shortest: float, notes: list[str]
) -> None:
    """Where the study gives no times, and every file records when it was measured."""
    if members[0].measured.time is not None or len(started) < len(members):
        return
    ages = {
        name: (moment - min(started.values())).total_seconds() for name, moment in started.items()
    }
    if max(ages.values()) > shortest:
        for member in members:
            member.measured = replace(member.measured, time=ages[member.name])
        notes.append(
            f"The times are those that the files record, over {max(ages.values()) / 3600:.3g} h. "
            'For a cell that did not age, write "time: 0 h" under each spectrum.'
        )


def _document(root: Node, model: Model) -> dict[str, Any]:
    document = root.plain()
    if isinstance(document.get("model"), str):
        document["model"] = Node.of(asdict(model), "model").plain()
    for key, arrays in ARRAY_KEYS.items():
        if items := document.pop(key, None):
            listed = items if isinstance(items, list) else [items]
            document[key] = [{k: v for k, v in each.items() if k not in arrays} for each in listed]
    return dict(document)


def _check_enough_data(study: Study, place: Node) -> None:
    points, free = sum(int(spectrum.used.sum()) for spectrum in study.spectra), len(study.priors)
    if study.spectra and 2 * points + sum(len(curve.current) for curve in study.curves) <= free:
        raise place.error(
            f"{points} points give {2 * points} numbers, too few to fit {free} free parameters. "
            "Use more points, or fix some parameters."
        )
