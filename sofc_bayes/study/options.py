"""Read the options under ``model:``, and the ``laws:``."""

from __future__ import annotations

import math
import re
from dataclasses import asdict, fields, replace
from typing import Any, get_args, get_type_hints

from sofc_bayes.parameters import ARC_NAME, CONDITIONS, NOISE, PARAMETERS
from sofc_bayes.physics.elements import EXTRAS, SHAPES, named_arc
from sofc_bayes.study.laws import INFERRED
from sofc_bayes.study.layers import Layer, check_name
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.quantities import FREQUENCY, read_value
from sofc_bayes.study.schema import Entry, Model, NamedArc
from sofc_bayes.study.statements import Statement, lognormal

#: What ``arrhenius`` can name.
_ARRHENIUS = ("sigma_i", "i_star")
#: What a whole cell has to have, and what it has unless the study says otherwise.
_IMPLIED = {"transport": "multicomponent", "nernst": True}
_USUAL = {"extras": ("cathode",), **dict.fromkeys(("discrepancy", "uneven_noise"), True)}
_USUAL["condition_errors"] = True
#: The titles of the processes that every cell has.
_TAKEN = ("series", "support", "active_layer", "gas_conversion", "cathode")
#: A peak that is given as one frequency may lie this factor to either side.
_PEAK_FACTOR = 3.0


def read_model(node: Node | None, notes: list[str]) -> tuple[Model, Layer]:
    """The model, and the priors that the peaks of its named arcs give.

    The schema's ``Model`` says which options there are, and what each may be.
    """
    if node is None:
        return Model(), {}
    if isinstance(node.value, Model):
        return read_model(Node.of(asdict(node.value), node.key, node.file), notes)
    types, keys = get_type_hints(Model), node.mapping([field.name for field in fields(Model)])
    options: dict[str, Any] = {}
    peaks: Layer = {}
    for key, child in keys.items():
        if key == "extras":
            options[key] = _read_extras(child, peaks, notes)
        elif key == "arrhenius" and child.is_flag:
            options[key] = _ARRHENIUS * child.flag()
        elif key == "arrhenius":
            named = {item.choice(_ARRHENIUS) for item in child.words()}
            options[key] = tuple(name for name in _ARRHENIUS if name in named)
        elif types[key] is bool:
            options[key] = child.flag()
        else:
            options[key] = child.choice(get_args(types[key]))
    if options.get("whole_cell"):
        _refuse_contradictions(options, keys)
        options = _USUAL | options | _IMPLIED
    return Model(**options), peaks


def _refuse_contradictions(options: dict[str, Any], keys: dict[str, Node]) -> None:
    for key, needed in _IMPLIED.items():
        if options.get(key, needed) != needed:
            raise keys[key].error(
                f"{key} is {keys[key].shown}, but whole_cell implies {key}: "
                f"{str(needed).lower()}. Remove one of the two lines."
            )
    if options.get("anode") == "analytical":
        raise keys["anode"].error(
            "anode is analytical, but whole_cell takes the closed form at open circuit and the "
            "numerical model under load. Remove one of the two lines."
        )
    if "gas_conversion" in options.get("extras", ()):
        raise keys["extras"].error(
            "whole_cell works gas conversion out from the fuel flow, so a gas_conversion arc would "
            "count it twice. Remove gas_conversion from extras."
        )


def _read_extras(node: Node, peaks: Layer, notes: list[str]) -> tuple[str | NamedArc, ...]:
    """The known ones in the order of ``EXTRAS``, so that the order typed changes nothing."""
    known: list[str] = []
    named: dict[str, NamedArc] = {}
    for item in node.words():
        if isinstance(item.value, dict):
            arc = _read_arc(item, peaks)
            if named.setdefault(arc.name, arc) is not arc:
                raise item.error(f'two arcs are called "{arc.name}". Give each its own name.')
            continue
        name = item.choice(EXTRAS)
        second = "{name: second, element: arc, peak: [1 kHz, 10 kHz]}"
        if name in known:
            notes.append(f"extras lists {name} twice, which gives one arc. Name another: {second}.")
        elif others := [k for k in known if EXTRAS[k].title == EXTRAS[name].title]:
            raise item.error(
                f"{others[0]} and {name} are two forms of the one {EXTRAS[name].title}. Keep one, "
                f"or name another arc: {second}."
            )
        known.append(name)
    return (*(name for name in EXTRAS if name in known), *named.values())


def _read_arc(node: Node, peaks: Layer) -> NamedArc:
    keys = replace(node, key="an arc").mapping(("name", "element", "peak"), required=("name",))
    name = re.sub(r"[ -]+", "_", keys["name"].text())
    if not re.fullmatch(ARC_NAME, name):
        raise keys["name"].error(
            f"the arc's name, {keys['name'].shown}, becomes part of its parameters' names. Start "
            "it with a letter, and use up to 30 letters from a to z, digits and underscores."
        )
    if name in _TAKEN or any(f"{start}_{name}" in PARAMETERS for start in ("R", "tau", "n", "f")):
        raise keys["name"].error(f'the model already uses "{name}". Give the arc another name.')
    arc = NamedArc(name, keys["element"].choice(SHAPES) if "element" in keys else "arc")
    if "peak" in keys:
        ends = sorted(read_value(end, FREQUENCY) for end in keys["peak"].items())
        if len(set(ends)) == 1:
            ends = [ends[0] / _PEAK_FACTOR, ends[0] * _PEAK_FACTOR]
        if len(ends) != 2:
            raise keys["peak"].error("peak is a range of frequencies. Write [5 kHz, 50 kHz].")
        element = named_arc(arc.name, arc.element)
        slow, fast = (element.shape.peak / (2 * math.pi * end) for end in ends)
        prior = lognormal(fast, slow, PARAMETERS[element.time])
        peaks[element.time] = Statement(Entry(prior), replace(keys["peak"], key=element.time))
    return arc


def read_laws(node: Node | None, model: Model) -> dict[str, dict[str, Node]]:
    """By parameter: the laws that the study names, each with where it stands."""
    found = {}
    for name, child in node.mapping().items() if node else ():
        check_name(name, child, arcs=model.element_parameters)
        if name in (*CONDITIONS, *NOISE, "area") or PARAMETERS[name].of or name.endswith("_error"):
            raise child.error(
                f"{name} is no property of the cell, so it follows no law. Remove it."
            )
        named = {item.choice(INFERRED): item for item in child.words()}
        found[name] = {law: named[law] for law in INFERRED if law in named}
    return found
