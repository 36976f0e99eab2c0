"""What a column holds, from its heading."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.spectrum import parse_impedance_unit

IMPEDANCE_ROLES = ("real", "imag", "modulus", "phase")
SPECTRUM_ROLES = ("frequency", "omega", *IMPEDANCE_ROLES)
#: How surely a heading names its quantity, best first: a plain name, a name with a label or a
#: symbol with other uses, corrected or fitted values, and an unknown name with a telling unit.
PLAIN, LABELLED, PROCESSED, BY_UNIT = range(4)

# Names are matched in lower case, without spaces, brackets or other punctuation.
_Z = "(?:z|impedance|impedanz|asr)"
_REAL = "(?:re|real|réel|réelle)(?:part|teil)?"
_IMAG = "(?:im|img|imag|imaginary|imaginär|imaginaer|imaginaire)(?:part|teil)?"
_MODULUS = "(?:mod|modulus|module|mag|magnitude|abs|betrag)"
_PHASE = "(?:phase(?:angle|shift|nwinkel)?|phz|ph|phi|theta|angle|arg|φ|θ)"
_CELL = "(?:dc|cell|stack|load)?"
_NAMES = {
    role: re.compile(pattern)
    for role, pattern in {
        "frequency": "(?:applied|z)?(?:f|fr[eé]q(?:uency|uencies|uenz|uence|s)?)f?|ν",
        "omega": "w|ω|omega|angularfreq(?:uency)?(?:ω|omega)?",
        "real": f"{_Z}?{_REAL}|{_REAL}(?:of)?{_Z}'?|{_Z}s?(?:'|r|prime|dash)|resistance|rs?",
        "imag": f"{_Z}?{_IMAG}|{_IMAG}(?:of)?{_Z}(?:'')?|{_Z}s?(?:''|i|j|doubleprime)|"
        "reactance|xs?",
        "modulus": rf"{_Z}?{_MODULUS}|{_MODULUS}(?:of)?{_Z}|\|{_Z}\||{_Z}",
        "phase": f"{_Z}?{_PHASE}|{_PHASE}(?:of)?{_Z}",
        "sweep": "(?:sweep|cycle|scan|spectrum|run|loop)(?:number|no|id|index)?",
        "current": f"{_CELL}(?:i|j|<i>|current(?:density)?|strom(?:dichte)?|courant){_CELL}",
        "voltage": f"{_CELL}(?:e|u|v|<?ewe>?|voltage|potential|(?:zell)?spannung|tension){_CELL}",
        "temperature": f"{_CELL}(?:temp|temperature){_CELL}",
        "dielectric": "(?:eps(?:ilon)?|ε|permittivity|sig(?:ma)?|σ|conductivity|capacitance)'*|"
        "[cmy]'+|(?:re|im)[cmy]|c[ps]|tan(?:d|delta|δ)",
        "significance": "significance",
        "status": "err|acstatus",
        "time": "t|(?:elapsed)?time",
    }.items()
}
#: Symbols that also stand for other things, such as a fitted resistance or the pH.
_SYMBOLS = ("r", "rs", "x", "xs", "ph")
#: Each spelling of a unit, to (the role that has it, the unit that it is brought to, its factor).
_UNITS = {
    spelling: (role, unit, factor)
    for spellings, role, unit, factor in (
        ("hz hertz 1/s s-1", "frequency", "Hz", 1.0),
        ("khz", "frequency", "Hz", 1e3),
        ("mhz", "frequency", "mhz", 1.0),
        ("rad/s rad/sec rads-1 rads radpers", "omega", "rad/s", 1.0),
        ("deg degree degrees ° o grad \ufffd", "phase", "deg", 1.0),
        ("rad radian radians", "phase", "rad", 1.0),
        ("v volt volts", "voltage", "V", 1.0),
        ("mv", "voltage", "V", 1e-3),
        ("degc °c c", "temperature", "degC", 1.0),
        ("k", "temperature", "K", 1.0),
        ("s sec", "time", "s", 1.0),
    )
    for spelling in spellings.split()
}
#: Only their letter case tells milli from mega. Any other spelling keeps the unclear unit "mhz".
_CASED_UNITS = {"mHz": ("frequency", "Hz", 1e-3), "MHz": ("frequency", "Hz", 1e6)}
_CURRENT_UNIT = re.compile(
    r"(|m|milli|u|μ|micro)a(?:mps?|mperes?)?(?:(?:/|per)?([cm]?m)-?[2\ufffd])?"
)
_AMPERES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6}
_SQUARE_METRES = {None: 1.0, "m": 1.0, "cm": 1e-4, "mm": 1e-6}
_PUNCTUATION = str.maketrans(
    dict.fromkeys("′’‘´`ʹ", "'") | dict.fromkeys('"″“”ʺ', "''") | dict.fromkeys("−–‐", "-")
)
_OTHER_QUANTITY = re.compile(
    r"^[ymce]\b|err|std|\bs[de]\b|sigma|resid|uncert|time|range|admit|capac|permit|eps|volt|curr"
)
#: The names in text from Ivium and from PalmSens.
_ALIASES = {"z1/ohm": "Z'/ohm", "z2/ohm": "Z''/ohm", "zdashneg": "-Z''"}
#: A minus sign before the name, inside its brackets or after it, or a word for one.
_MINUS = re.compile(
    r"^(?:-1 ?[*×]|-|\(-\)|minus|neg(?:ative)?\.?)[ _]*|(?<=[(\[])-(?=[a-zΩ])"
    r"|[ _](?:neg(?:ative|ated)?|minus)(?![a-z])| ?[*×] ?(?:-1\b|\(-1\))",
    re.IGNORECASE,
)
_PROCESSED = re.compile(r"dr_?cor|drift|corr|fit|sim|model|calc|smooth|kk|zhit")


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None = None
    #: -1 where the column holds the negative of its quantity.
    sign: int = 1
    #: A key of `IMPEDANCE_UNITS`, or "Hz", "rad/s", "deg", "A/m^2" and so on.
    unit: str | None = None
    #: What brings the column's numbers to `unit`.
    factor: float = 1.0
    rank: int = PLAIN
    #: A name such as "imag" or "phase", under which people put either sign.
    bare: bool = False


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """The meaning of a heading such as "-Im(Z)/Ohm"; its role is None if it is unknown."""
    if len(text) > 80:
        return Heading(text)
    plain = unicodedata.normalize("NFKC", text.translate(_PUNCTUATION)).translate(_PUNCTUATION)
    plain = re.sub(r"^(?:data:|[#%'=\s])+|[$\\]", "", " ".join(plain.split()), flags=re.I)
    plain = _ALIASES.get(plain.lower().replace(" ", ""), plain)
    plain, minus = _MINUS.subn("", plain, count=1)
    # A label after a unit, as in "f (kHz) cell 2", goes before it.
    if (match := re.fullmatch(r"(.+?)([(\[][^(\[]+[)\]])(.+)", plain)) and is_unit(match[2]):
        plain = f"{match[1]} {match[3]} {match[2]}"
    heading = _with_unit(plain) or _named(plain) or Heading(text)
    return replace(heading, text=text, sign=-1 if minus else 1, bare=heading.bare and not minus)


def is_unit(text: str) -> bool:
    return _unit(text.strip("()[] ")) is not None


def is_other_unit(text: str) -> bool:
    """Whether this short text is a unit that no column of a spectrum has, or an unknown one."""
    return len(text) <= 8 and (_unit(text) or [None])[0] not in SPECTRUM_ROLES


def impedance_unit(text: str) -> str | None:
    try:
        return parse_impedance_unit(text)
    except InputError:
        return None


def current_unit(text: str) -> tuple[float, bool] | None:
    """The factor to A or A/m², and whether the unit is per area. None if it is no such unit."""
    match = _CURRENT_UNIT.fullmatch(_spelling(text))
    return match and (_AMPERES[match[1]] / _SQUARE_METRES[match[2]], bool(match[2]))


def _spelling(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).translate(_PUNCTUATION)
    return re.sub(r"[\s_^*·⋅.{}]", "", plain.lower())


def _unit(text: str) -> tuple[str, str, float] | None:
    """The role that has this unit, the unit that it is brought to, and its factor."""
    if ohms := impedance_unit(text):
        return "modulus", ohms, 1.0
    if amperes := current_unit(text):
        return "current", "A/m^2" if amperes[1] else "A", amperes[0]
    return _CASED_UNITS.get(text) or _UNITS.get(_spelling(text))


def _with_unit(plain: str) -> Heading | None:
    """A heading that ends in a unit. The unit wins over a symbol: "w (Hz)" is a frequency."""
    for cut in re.finditer(r" in |[ _/(\[,]", plain):
        name, spelling = plain[: cut.start()], plain[cut.end() :].strip("()[]/ ")
        # A unit that follows a multiplier, as in "(10^-3 ohm)", is not the column's unit.
        if name.count("(") + name.count("[") != name.count(")") + name.count("]"):
            continue
        if not (found := _unit(spelling)) or re.search(r"10\^|10-|1000|\de-?\d|[x×*] ?10", name):
            continue
        role, unit, factor = found
        heading = _named(name) or Heading(name)
        if heading.role == role or (role == "modulus" and heading.role in ("real", "imag")):
            return replace(heading, unit=unit, factor=factor)
        if heading.role in ("frequency", "omega") and role in ("frequency", "omega"):
            # Both are in 1/s.
            if "s" in spelling.lower():
                role, unit = "omega", "rad/s"
            return replace(heading, role=role, unit=unit, factor=factor)
        if name.strip().lower() == "t" and role == "temperature":
            return Heading(name, role, unit=unit)
        # In "Z'(a)" the letter is a label, and in "dV/A" or "log f (Hz)" the name is a formula.
        formula = re.search(r"^(?:log|l[gn]\b|d[a-z]\b|[Δ|])|/", name, re.IGNORECASE)
        telling = role in ("frequency", "omega", "current", "voltage")
        if telling and heading.role not in IMPEDANCE_ROLES and not formula:
            return Heading(name, role, unit=unit, factor=factor, rank=BY_UNIT)
    return None


def _named(name: str) -> Heading | None:
    """The longest start of the name that is known; the rest is a label, such as "cell 2"."""
    name = re.sub(r"^(?:raw|measured)[ _]|[ _(]*(?:raw|measured)\)?$", "", name.lower())
    ends = [match.start() for match in re.finditer(r"[ _(\[/.,]|\d|drcor|$", name)]
    for end in reversed(ends):
        core = re.sub(r"[\s_()\[\]{}.#-]", "", name[:end])
        label = name[end:].strip(" _()[]/.,")
        role = next((role for role, names in _NAMES.items() if names.fullmatch(core)), None)
        if role is None:
            continue
        if label and (
            _OTHER_QUANTITY.search(label)
            or role not in ("frequency", *IMPEDANCE_ROLES)
            or core in ("z", *_SYMBOLS)
        ):
            return None
        rank = LABELLED if label or core in _SYMBOLS else PLAIN
        rank = PROCESSED if _PROCESSED.search(label) else rank
        return Heading(name, role, rank=rank, bare=role == "phase" or "z" not in core)
    return None
