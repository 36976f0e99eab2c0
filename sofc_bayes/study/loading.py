"""Make a resolved study, from a file or in Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.spectrum import Spectrum
from sofc_bayes.study.hints import FILE_KEYS, STUDY_KEYS
from sofc_bayes.study.layers import Layer, check_name, read_layer
from sofc_bayes.study.measurements import ARRAY_KEYS, MeasurementReader, default_name, read_name
from sofc_bayes.study.nodes import Node, refuse_blanks
from sofc_bayes.study.options import read_model
from sofc_bayes.study.plausibility import unusual_values
from sofc_bayes.study.prior_sets import DEFAULT_SET, PriorSet, load_prior_set, read_prior_set
from sofc_bayes.study.resolving import Member, Resolver
from sofc_bayes.study.schema import Model, Study
from sofc_bayes.study.yaml_file import load_yaml


def load_study(
    path: str | PathLike[str],
    *,
    data_dir: str | PathLike[str] | None = None,
    priors: Any = None,
    require_data: bool = True,
) -> Study:
    """Read a study file, with its spectra and priors.

    Data files are looked for in ``data_dir``, then beside the study. ``priors`` is a list of
    set names, paths or ``PriorSet`` objects to use instead of the study's own sets and files;
    its entries in place stay, and win. Without ``require_data``, a spectrum that has no file
    gets ten frequencies a decade and an impedance of NaN, ready to be simulated.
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
) -> Study:
    """Build a study in Python, with the keys of a study file.

    Bare numbers are SI, and strings carry their units. A spectrum's data are ``frequency`` (Hz)
    and ``impedance`` (complex, capacitive negative) arrays with their ``unit``, or a
    ``spectrum`` from ``read_spectra``, or a ``file``.
    """
    given = {"name": name, "cell": cell, "model": model, "priors": priors}
    given |= {"shared": shared, "per_spectrum": per_spectrum}
    keys = {key: Node.of(value, key, key) for key, value in given.items() if value is not None}
    listed = spectra if isinstance(spectra, list | tuple) else [spectra]
    items = [_spectrum_node(item, f"spectra[{index}]") for index, item in enumerate(listed)]
    keys["spectra"] = Node(items, "spectra")
    return _build(Node(keys, "the study"), MeasurementReader(None, require_data=True), None)


def _spectrum_node(item: Any, place: str) -> Node:
    if isinstance(item, Spectrum):
        item = {"spectrum": item}
    if not isinstance(item, Mapping):
        raise InputError("a spectrum is a dict of its data and its conditions. Give one.", place)
    arrays = {key: Node(item[key], key, place) for key in ("frequency", "impedance") if key in item}
    return Node.of({**item, **arrays}, "a spectrum", place)


def _build(root: Node, reader: MeasurementReader, other_priors: Node | None) -> Study:
    keys = root.mapping(STUDY_KEYS, required=("cell", "spectra"))
    file = root.file if isinstance(root.file, Path) else Path()
    name = read_name(keys["name"]) if "name" in keys else default_name(file)
    model = read_model(keys.get("model"))
    cell = read_layer(keys["cell"], other_keys=("electrodes",))
    electrodes = _read_electrodes(keys["cell"])
    set_names, layers = _read_priors(keys.get("priors"), other_priors)
    shared, per_spectrum = (_read_names(keys.get(key)) for key in ("shared", "per_spectrum"))
    for both in shared:
        if both in per_spectrum:
            raise per_spectrum[both].error(f"{both} is both shared and per_spectrum. Keep one.")
    members = _read_members(keys["spectra"], reader)
    resolver = Resolver(
        model=model,
        electrodes=electrodes,
        layers=[*layers, cell],
        shared=shared,
        per_spectrum=per_spectrum,
        cell_place=keys["cell"],
        priors_place=keys.get("priors", root),
        notes=[],
    )
    entries = resolver.resolve(members)
    study = Study(
        name=name,
        model=model,
        spectra=tuple(member.measurement for member in members),
        entries=entries,
        electrodes=electrodes,
        prior_sets=set_names,
        notes=tuple(dict.fromkeys([*root.notes(), *resolver.notes, *unusual_values(entries)])),
        file=file.name,
        document=_document(root, model),
    )
    _check_enough_data(study, keys["spectra"])
    return study


def _read_electrodes(cell: Node) -> int:
    node = cell.mapping().get("electrodes")
    if node is not None and node.count() > 2:
        raise node.error(f"electrodes is {node.shown}. Write 1, or 2 for a symmetric cell.")
    return 1 if node is None else node.count()


def _read_priors(own: Node | None, others: Node | None) -> tuple[tuple[str, ...], list[Layer]]:
    """The names of the sets in use, and all layers, weakest first."""
    items = [Node(DEFAULT_SET, "priors")] if own is None or own.value is None else own.items()
    if others is not None:
        items = [*others.items(), *filter(_is_in_place, items)]
    names, layers = [], []
    for item in items:
        if _is_in_place(item):
            layers.append(read_layer(item, labels=True))
            continue
        if isinstance(item.value, PriorSet):
            found = item.value
        elif isinstance(item.value, dict):
            found = read_prior_set(item, "unnamed")
        else:
            found = load_prior_set(item)
        names.append(found.name)
        layers.append(found.statements)
    return tuple(names), layers


def _is_in_place(item: Node) -> bool:
    return isinstance(item.value, dict) and "parameters" not in item.value


def _read_names(node: Node | None) -> dict[str, Node]:
    names = {item.text(): item for item in node.words()} if node else {}
    for name, item in names.items():
        check_name(name, item)
    return names


def _read_members(spectra: Node, reader: MeasurementReader) -> list[Member]:
    members: dict[str, Member] = {}
    other_keys = FILE_KEYS if isinstance(spectra.file, Path) else (*FILE_KEYS, *ARRAY_KEYS)
    for number, node in enumerate(spectra.items(), start=1):
        if isinstance(node.value, str):
            raise node.error(
                f'a spectrum needs its conditions too. Write "- file: {node.value[:60]}", with '
                "temperature and the rest on the lines below."
            )
        own = read_layer(node, other_keys=other_keys)
        measurement = reader.read(node, number)
        if measurement.name in members:
            raise node.error(
                f'two spectra are called "{measurement.name}". Give each its own "name:".'
            )
        members[measurement.name] = Member(measurement, node, own)
    if not members:
        raise spectra.error('the study lists no spectrum. Add one, starting with "- file:".')
    untimed = [member for member in members.values() if member.measurement.time is None]
    if 0 < len(untimed) < len(members):
        raise untimed[0].node.error("other spectra have a time and this one has none. Add it.")
    return list(members.values())


def _document(root: Node, model: Model) -> dict[str, Any]:
    document = root.plain()
    if isinstance(document.get("model"), str):
        document["model"] = Node.of(vars(model), "model").plain()
    spectra = document["spectra"]
    document["spectra"] = [
        {key: value for key, value in spectrum.items() if key not in ARRAY_KEYS}
        for spectrum in (spectra if isinstance(spectra, list) else [spectra])
    ]
    return dict(document)


def _check_enough_data(study: Study, place: Node) -> None:
    points, free = sum(int(spectrum.used.sum()) for spectrum in study.spectra), len(study.priors)
    if 2 * points <= free:
        raise place.error(
            f"{points} points give {2 * points} numbers, too few to fit {free} free parameters. "
            "Use more points, or fix some parameters."
        )
