"""A number with its unit, to SI and back. Quantities are matched to a pattern, never evaluated."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from numbers import Real

from sofc_bayes.errors import InputError, suggest
from sofc_bayes.parameters import PARAMETERS, Parameter, Unit, split_label
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.units import Scale, normalise, parse_unit


def _quantity(name: str, si: str, lower: float = 0) -> Parameter:
    return Parameter(name, name, name, Unit(si, si), "spectrum", name, lower)


# Quantities of a study that are not parameters of the model.
FREQUENCY = _quantity("frequency", "Hz")
TIME = _quantity("time", "s", lower=-math.inf)
NUMBER = _quantity("number", "", lower=-math.inf)

MAY_BE_ZERO = ("R_hfr", "L_cab", "hydrogen", "steam", "nitrogen")

_MAX_LENGTH = 100
_DECIMAL = r"(?:[0-9]+(?:[.,][0-9]+|\.)?|\.[0-9]+)"
_QUANTITY = re.compile(
    rf"(?:10\^(?P<power>[-+]?[0-9]{{1,3}})|(?P<digits>[-+]?{_DECIMAL})"
    r"(?:(?:[eE]| ?[x×*] ?10\^)(?P<exponent>[-+]?[0-9]{1,3})|/(?P<over>[1-9][0-9]*))?)"
    r" ?(?P<unit>(?:[^-+0-9.,^*/].*)?)"
)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_SUGGESTED_UNITS = {
    "temperature": ("degC", "K"),
    "pressure": ("bar", "atm", "kPa"),
    "fuel_flow": ("sccm", "Nl/h", "mol/s"),
    "b_h": ("mV", "V", "mV/dec"),
    "time": ("h", "s", "days"),
}


def parse_quantity(text: str | float, parameter_name: str) -> float:
    """The SI value of text such as ``"800 °C"``, checked against the parameter's limits."""
    name = split_label(parameter_name)[0]
    known = PARAMETERS | {"frequency": FREQUENCY, "time": TIME}
    if name not in known:
        raise InputError(f'"{name}" is not a parameter. {suggest(name, known)}')
    return read_value(Node.of(text, parameter_name), known[name])


def read_value(node: Node, parameter: Parameter, unit: Node | None = None) -> float:
    """A fixed value in SI, within the parameter's limits."""
    value = read_number(node, parameter, unit)
    if value > parameter.upper:
        hint = f'If you mean per cent, write "{value:g} %".' if value <= 100 else "Correct it."
        if "%" in str(node.value):
            hint = "Correct it."
        raise node.error(f"{node.key} is {node.shown}, but it cannot exceed 1 (100 %). {hint}")
    if value < parameter.lower or (value == parameter.lower and parameter.name not in MAY_BE_ZERO):
        limit = "zero or more" if parameter.name in MAY_BE_ZERO else "above zero"
        raise node.error(f"{node.key} is {node.shown}, but it must be {limit}. Correct it.")
    return value


def read_number(
    node: Node, parameter: Parameter, unit: Node | None = None, *, difference: bool = False
) -> float:
    """A number in SI, whatever its size.

    ``unit`` serves a number that has none of its own. A ``difference`` of 5 °C is 5 K.
    """
    from_code = isinstance(node.value, Real) and not isinstance(node.value, bool)
    number, own_unit = (Decimal(node.value), "") if from_code else _split(node, parameter)
    if from_code and isinstance(node.value, float):
        number = Decimal(repr(node.value))
    if own_unit:
        scale = _scale(own_unit, node, parameter)
    elif unit is not None and unit.value not in (None, ""):
        scale = _scale(unit.text(), unit, parameter)
    elif from_code or not parameter.unit.si or (number == 0 and not parameter.unit.offset):
        scale = Scale(Decimal(1))
    else:
        raise node.error(
            f"{node.key} is {node.value}, with no unit. Write {_examples(node.value, parameter)}."
        )
    value = float(number * scale.size + (0 if difference else scale.offset))
    if not math.isfinite(value) or (value and not 1e-100 < abs(value) < 1e100):
        raise node.error(f"{node.key} is {node.shown}, which is out of all range. Correct it.")
    return value + 0.0


def format_quantity(value: float, parameter: Parameter, *, difference: bool = False) -> str:
    """A value in its laboratory unit, with just the digits that read back to the same float."""
    unit = parameter.unit
    number = Decimal(repr(float(value))) * Decimal(repr(unit.scale))
    number = (number + (0 if difference else Decimal(repr(unit.offset)))).normalize()
    digits = f"{number:f}" if -5 < number.adjusted() < 7 else f"{number:e}"
    return f"{digits} {unit.lab}".strip()


def _split(node: Node, parameter: Parameter) -> tuple[Decimal, str]:
    text = node.value if isinstance(node.value, str) else ""
    found = _QUANTITY.fullmatch(normalise(text)) if len(text) <= _MAX_LENGTH else None
    if found is None:
        wanted = "one number and its unit" if parameter.unit.si else "one number"
        raise node.error(
            f"{node.key} is {node.shown}. Write {wanted}, such as {_examples('0.5', parameter)}; "
            "sums and powers are not worked out."
        )
    digits = found["digits"] or "1"
    if _THOUSANDS.fullmatch(digits):
        raise node.error(
            f"{node.key} is {node.shown}, where the comma could mark decimals or thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    number = Decimal(digits.replace(",", ".")).scaleb(int(found["power"] or found["exponent"] or 0))
    return number / int(found["over"] or 1), found["unit"]


def _scale(text: str, node: Node, parameter: Parameter) -> Scale:
    scale = parse_unit(text) if len(text) <= _MAX_LENGTH else None
    wanted = parse_unit(parameter.unit.si)
    if scale is not None and wanted is not None and scale.dimension == wanted.dimension:
        return scale
    name = parameter.name if node.key == "unit" else node.key
    fault = "is not a unit that is known here" if scale is None else "is the wrong kind of unit"
    remedy = f"Use {' or '.join(_units(parameter))}." if parameter.unit.si else "Use none, or %."
    if parameter.name == "fuel_flow":
        remedy += " A plain volume does not say at which temperature and pressure it was measured."
    elif parameter.name in ("current", "current_density"):
        remedy += ' "current" is the whole cell\'s, and "current_density" is per area.'
    elif re.search("[±+]", text):
        remedy = "For an uncertain value write {distribution: normal, mean: ..., sd: ...}."
    raise node.error(f'for {name}, "{text[:40]}" {fault}. {remedy}')


def _units(parameter: Parameter) -> tuple[str, ...]:
    lab = normalise(parameter.unit.lab)
    return _SUGGESTED_UNITS.get(parameter.name) or tuple(dict.fromkeys((lab, parameter.unit.si)))


def _examples(number: str, parameter: Parameter) -> str:
    return " or ".join(f'"{f"{number} {unit}".strip()}"' for unit in _units(parameter))
