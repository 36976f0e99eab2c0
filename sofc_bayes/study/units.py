"""The units of an electrochemistry laboratory, as people type them.

This is a table and not a general units library because the laboratory's meanings differ from
theirs (C is Celsius, Nl a normal litre, mV/dec a Tafel slope), and because importing one would
slow every command. Sizes are decimals, so "300 um" and "0.3 mm" give the same float.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from sofc_bayes.physics.constants import ATMOSPHERE, FARADAY, GAS_CONSTANT

ZERO_CELSIUS = Decimal("273.15")
#: Moles in a normal or standard litre: an ideal gas at 0 °C and 1 atm.
NORMAL_LITRE = ATMOSPHERE * 1e-3 / (GAS_CONSTANT * float(ZERO_CELSIUS))


@dataclass(frozen=True)
class ParsedUnit:
    """``si = number * size + offset``, in powers of m, kg, s, A, K and mol."""

    size: Decimal
    dimension: tuple[int, ...] = (0,) * 6
    offset: Decimal = Decimal(0)

    def times(self, other: ParsedUnit, power: int) -> ParsedUnit:
        powers = zip(self.dimension, other.dimension, strict=True)
        return ParsedUnit(self.size * other.size**power, tuple(a + power * b for a, b in powers))


def _unit(size: float = 1, **powers: int) -> ParsedUnit:
    bases = ("m", "kg", "s", "A", "K", "mol")
    return ParsedUnit(Decimal(repr(size)), tuple(powers.get(base, 0) for base in bases))


def _spelt(table: dict[str, ParsedUnit]) -> dict[str, ParsedUnit]:
    return {spelling: unit for spellings, unit in table.items() for spelling in spellings.split()}


_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "h": 2, "k": 3, "M": 6}
_PREFIXED = _spelt(
    {
        "m": _unit(m=1),
        "s": _unit(s=1),
        "A": _unit(A=1),
        "mol": _unit(mol=1),
        "Hz": _unit(s=-1),
        "l L": _unit(1e-3, m=3),
        "Pa": _unit(kg=1, m=-1, s=-2),
        "bar": _unit(1e5, kg=1, m=-1, s=-2),
        "P": _unit(0.1, kg=1, m=-1, s=-1),
        "J": _unit(kg=1, m=2, s=-2),
        "V": _unit(kg=1, m=2, s=-3, A=-1),
        "ohm": _unit(kg=1, m=2, s=-3, A=-2),
        "S": _unit(kg=-1, m=-2, s=3, A=2),
        "F": _unit(kg=-1, m=-2, s=4, A=2),
        "H": _unit(kg=1, m=2, s=-2, A=-2),
    }
)
_SYMBOLS = {
    prefix + symbol: ParsedUnit(unit.size.scaleb(exponent), unit.dimension)
    for symbol, unit in _PREFIXED.items()
    for prefix, exponent in _PREFIXES.items()
} | _PREFIXED
# Words are read in any letter case. None of them could be taken for milli or mega.
_WORDS = _spelt(
    {
        "% percent vol% mol%": _unit(0.01),
        "ppm": _unit(1e-6),
        "micron microns micrometre micrometres micrometer micrometers": _unit(1e-6, m=1),
        "cm": _unit(0.01, m=1),
        "sec second seconds": _unit(s=1),
        "min minute minutes": _unit(60, s=1),
        "h hr hrs hour hours": _unit(3600, s=1),
        "kh khr": _unit(3.6e6, s=1),
        "d day days": _unit(86400, s=1),
        "week weeks": _unit(604800, s=1),
        "hz": _SYMBOLS["Hz"],
        "khz": _SYMBOLS["kHz"],
        "pa": _SYMBOLS["Pa"],
        "kpa": _SYMBOLS["kPa"],
        "bar bara": _SYMBOLS["bar"],
        "atm": _unit(ATMOSPHERE, kg=1, m=-1, s=-2),
        "torr mmhg": _unit(ATMOSPHERE / 760, kg=1, m=-1, s=-2),
        "psi psia": _unit(6894.757293168, kg=1, m=-1, s=-2),
        "amp amps": _SYMBOLS["A"],
        "kj": _SYMBOLS["kJ"],
        "ev": _unit(FARADAY, kg=1, m=2, s=-2, mol=-1),
        "nl ln sl": _unit(NORMAL_LITRE, mol=1),
        "nml mln ncc scc": _unit(NORMAL_LITRE / 1000, mol=1),
        "sccm nccm": _unit(NORMAL_LITRE / 60_000, mol=1, s=-1),
        "slm slpm nlpm": _unit(NORMAL_LITRE / 60, mol=1, s=-1),
        "slph nlph": _unit(NORMAL_LITRE / 3600, mol=1, s=-1),
    }
)
# "nl/h" is typed for normal litres; nobody feeds a fuel cell nanolitres.
del _SYMBOLS["nl"], _SYMBOLS["nL"]

_KELVIN = _unit(K=1)
_TEMPERATURES = _spelt(
    {
        "k °k degk kelvin": _KELVIN,
        "c °c oc degc degreec degreesc celsius degreescelsius": ParsedUnit(
            _KELVIN.size, _KELVIN.dimension, ZERO_CELSIUS
        ),
    }
)
_TAFEL = re.compile(r"(m?V)(?: ?/ ?| per | )(dec|decade|exp|e-fold)(?:\^?-1)?")
_FACTOR = re.compile(r"([A-Za-z%]+)(?:\^?([-+]?[1-4]))?")
_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_RESPELLINGS = (
    ("[−–‐]", "-"),
    ("μ", "u"),
    (r"\*\*", "^"),
    ("[·⋅∙•]", "*"),
    (r"(?i:ohms?|Ω)(?:-(?=[a-z]))?", "ohm"),
    (r"(?<=ohm)(?=[cm])|(?<=[AFS])(?=cm)|(?<=Pa)-?(?=s)", " "),
    (r"(?<=/) ?1000 ?h(ours|rs?)?\b", "kh"),
    (r"^1 ?/(?=[a-z])", "s s^-1/"),
    (r"\bNm\^?3", "Nl m^3/l"),
    (r"\b(vol|mol)\.? ?%", "%"),
)


def normalise(text: str) -> str:
    """Bring typographic spellings down to plain ones: ``Ω·cm²`` to ``ohm*cm^2``."""
    text = _SUPERSCRIPTS.sub(lambda found: "^" + found[0], text.replace("˚", "°"))
    text = unicodedata.normalize("NFKC", text)
    for pattern, plain in _RESPELLINGS:
        text = re.sub(pattern, plain, text)
    return " ".join(text.split())


@lru_cache(maxsize=256)
def parse_unit(text: str) -> ParsedUnit | None:
    """The size and dimension of a unit, or None if it is not one that we know."""
    text = normalise(text)
    if text in ("", "1", "-"):
        return _unit()
    if temperature := _TEMPERATURES.get(re.sub(r"[ _.]", "", text.lower())):
        return temperature
    if tafel := _TAFEL.fullmatch(text):
        per = ParsedUnit(Decimal(10).ln()) if tafel[2].startswith("dec") else _unit()
        return _SYMBOLS[tafel[1]].times(per, -1)
    total = _unit()
    for index, part in enumerate(re.split("/| per ", text)):
        for factor in re.split(r"[ *.]+", part.strip().removeprefix("(").removesuffix(")")):
            found = _FACTOR.fullmatch(factor)
            unit = found and (_SYMBOLS.get(found[1]) or _WORDS.get(found[1].lower()))
            if not found or not unit:
                return None
            total = total.times(unit, int(found[2] or 1) * (-1 if index else 1))
    return total
