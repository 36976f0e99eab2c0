"""Groups of statements, and the rules by which a later group overrides an earlier one."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import TypeAlias

from sofc_bayes.parameters import GASES, MICROSTRUCTURE, PARAMETERS, make_label, split_label
from sofc_bayes.study.hints import CURRENTS, advise
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.schema import Entry
from sofc_bayes.study.statements import Statement, read_statement

#: Statements by parameter name, or by a label such as ``R_hfr[ocv]``.
Layer: TypeAlias = dict[str, Statement]

_WHOLE_CELL = ("b_cat", "n_dl", "order_h", "order_w", "tanks", "channel_height", "oxygen")
SETTABLE = tuple(
    name for name, row in PARAMETERS.items() if row.scope != "derived" and name not in _WHOLE_CELL
)

_REMAINDER = ("remainder", "balance")
_OTHER_GASES = re.compile(
    "(?i)argon|ar|helium|he|methane|ch4|carbon.?(mon|di)oxide|co2?|oxygen|o2|air|ammonia|nh3"
    "|ethane|propane|butane|methanol|ethanol|h2s|natural.gas|syngas|biogas"
)
_CATHODE_GASES = ("oxygen", "o2", "air")
#: What to give in place of a derived quantity.
_INSTEAD = {
    "tortuosity": "lambda, which is porosity/tortuosity",
    "permeability": "pore_diameter",
    "alpha_h": "b_h, which is RT/(alpha_h F)",
    "i_0": "i_star",
    "C_s": "C_dl, which is per volume",
}


def is_remainder(node: Node) -> bool:
    """Whether a gas is declared to be what the other two leave."""
    return isinstance(node.value, str) and node.value.strip().lower() in _REMAINDER


def check_name(name: str, node: Node, also: Collection[str] = ()) -> None:
    """Refuse anything but the name of a parameter that can be given."""
    if name in SETTABLE:
        return
    if name in PARAMETERS and name not in _WHOLE_CELL:
        remedy = f"Give {_INSTEAD[name]}." if name in _INSTEAD else "Remove it."
        raise node.error(f"{name} is worked out from the other parameters. {remedy}")
    if _OTHER_GASES.fullmatch(name):
        remedy = "Use a spectrum measured in those."
        if name.lower() in _CATHODE_GASES:
            remedy = "The cathode's gas is not needed: remove the line."
        raise node.error(
            f"the model has no {name}: the anode gas can hold only hydrogen, steam and nitrogen. "
            + remedy
        )
    hint = advise(name, (*also, *SETTABLE))
    raise node.error(f'"{name[:60]}" is not a key that is known here. {hint}')


def read_layer(
    node: Node, origin: str = "study", *, other_keys: Collection[str] = (), labels: bool = False
) -> Layer:
    """Read the parameters under a key, passing over ``other_keys``."""
    layer = {}
    for key, child in node.mapping().items():
        if key in other_keys:
            continue
        name = split_label(key)[0] if labels and key.endswith("]") else key
        check_name(name, child, other_keys)
        if name in GASES and is_remainder(child):
            layer[key] = Statement(Entry(0.0, origin=origin), child)
        else:
            layer[key] = read_statement(child, PARAMETERS[name], origin)
    return layer


def stack(layers: Iterable[Layer], spectrum: str, notes: list[str]) -> Layer:
    """What holds for one spectrum once each layer has overridden those before it."""
    table: Layer = {}
    for layer in layers:
        new = {key: stated for key, stated in layer.items() if key in PARAMETERS}
        new |= {
            name: layer[label]
            for name in SETTABLE
            if (label := make_label(name, spectrum)) in layer
        }
        _refuse_clashes(new)
        for name in _displaced(table, new):
            if name in table and name not in new:
                old = table.pop(name)
                if not old.shipped and name in MICROSTRUCTURE:
                    notes.append(_derived_note(name))
        table |= new
    return table


def _derived_note(name: str) -> str:
    others = " and ".join(other for other in MICROSTRUCTURE if other != name)
    return f"The entry for {name} is not used: it follows from {others}, which override it."


def _refuse_clashes(layer: Layer) -> None:
    if all(name in layer for name in MICROSTRUCTURE):
        raise layer["pore_diameter"].node.error(
            "lambda, D_K_h and pore_diameter are tied by one equation. Give two of them."
        )
    if all(name in layer for name in CURRENTS):
        raise layer["current"].node.error("current and current_density are both given. Keep one.")


def _displaced(table: Layer, new: Layer) -> list[str]:
    """The earlier names that ``new`` says the same thing as, in other words."""
    names: list[str] = []
    for pair in (CURRENTS, ("hydrogen", "steam")):
        if any(name in new for name in pair):
            names += pair
    balanced = "nitrogen" in table and is_remainder(table["nitrogen"].node)
    if "hydrogen" in new and "steam" in new and not balanced:
        names.append("nitrogen")
    if "D_K_h" in new and "pore_diameter" in new:
        names.append("lambda")
    elif "D_K_h" in new or "pore_diameter" in new:
        if "lambda" in table or "lambda" in new:
            names += ["D_K_h", "pore_diameter"]
    elif "lambda" in new and "pore_diameter" in table:
        names.append("D_K_h")
    return names
