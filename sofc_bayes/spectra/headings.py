"""What a column holds, from its heading."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.spectrum import parse_impedance_unit

IMPEDANCE_ROLES = ("real", "imag", "modulus", "phase")

# Names are matched in lower case, without spaces, brackets or other punctuation.
_Z = "(?:z|impedance|impedanz|asr)"
_REAL = "(?:re|real|réel|réelle)(?:part|teil)?"
_IMAG = "(?:im|img|imag|imaginary|imaginär|imaginaer|imaginaire)(?:part|teil)?"
_MODULUS = "(?:mod|modulus|module|mag|magnitude|abs|betrag)"
_PHASE = "(?:phase(?:angle|shift|nwinkel)?|phz|phi|theta|angle|arg|φ|θ)"
_NAMES = {
    role: re.compile(pattern)
    for role, pattern in {
        "frequency": "(?:applied)?(?:f|fr[eé]q(?:uency|uencies|uenz|uence|s)?)f?|ν",
        "omega": "w|ω|omega|angularfreq(?:uency)?(?:ω|omega)?",
        "real": f"{_Z}?{_REAL}|{_REAL}(?:of)?{_Z}'?|{_Z}s?(?:'|r|prime|dash)|r|resistance",
        "imag": f"{_Z}?{_IMAG}|{_IMAG}(?:of)?{_Z}(?:'')?|{_Z}s?(?:''|i|j|doubleprime)|x|reactance",
        "modulus": rf"{_Z}?{_MODULUS}|{_MODULUS}(?:of)?{_Z}|\|{_Z}\||{_Z}",
        "phase": f"{_Z}?{_PHASE}|{_PHASE}(?:of)?{_Z}",
        "sweep": "(?:sweep|cycle|scan|spectrum|run|loop)(?:number|no|id|index)?",
        "current": "i|idc|<i>|(?:dc)?current(?:dc)?",
        "voltage": "e|u|v|vdc|edc|<?ewe>?|(?:dc)?(?:voltage|potential)(?:dc)?",
        "temperature": "temp|temperature",
        "time": "t|(?:elapsed)?time",
    }.items()
}
#: Unit to (the roles that may have it, its factor to Hz, degrees, A or V).
_UNITS = {
    unit: (roles, factor)
    for units, roles, factor in (
        ("hz hertz", ("frequency", "omega"), 1.0),
        ("khz", ("frequency",), 1e3),
        ("mhz", ("frequency",), 1e-3),
        ("1/s s-1", ("frequency", "omega"), 1.0),
        ("rad/s rad/sec rads-1 rads radpers", ("frequency", "omega"), 1.0),
        ("deg degree degrees ° o grad \ufffd", ("phase",), 1.0),
        ("rad radian radians", ("phase",), 1.0),
        ("a", ("current",), 1.0),
        ("ma", ("current",), 1e-3),
        ("ua μa", ("current",), 1e-6),
        ("v", ("voltage",), 1.0),
        ("mv", ("voltage",), 1e-3),
        ("degc °c c k", ("temperature",), 1.0),
        ("s sec", ("time",), 1.0),
    )
    for unit in units.split()
}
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
    #: A key of `IMPEDANCE_UNITS`, or "Hz", "rad/s", "deg", "rad" and so on.
    unit: str | None = None
    factor: float = 1.0
    #: 0 for a plain name, 1 for a name with a label, 2 for corrected or fitted values.
    rank: int = 0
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
    text = text.strip("()[] ")
    return _simple_unit(text) in _UNITS or impedance_unit(text) is not None


def impedance_unit(text: str) -> str | None:
    try:
        return parse_impedance_unit(text)
    except InputError:
        return None


def _simple_unit(text: str) -> str:
    return re.sub(r"[ _^*·.]", "", text.lower())


def _with_unit(plain: str) -> Heading | None:
    for cut in re.finditer(r" in |[ _/(\[,]", plain):
        name, unit = plain[: cut.start()], plain[cut.end() :].strip("()[]/ ")
        # A unit that follows a multiplier, as in "(10^-3 ohm)", is not the column's unit.
        if name.count("(") + name.count("[") != name.count(")") + name.count("]"):
            continue
        if not is_unit(unit) or re.search(r"10\^|10-|1000|\de-?\d|[x×*] ?10", name):
            continue
        if (heading := _named(name)) is None:
            continue
        if heading.role in ("real", "imag", "modulus") and (ohms := impedance_unit(unit)):
            return replace(heading, unit=ohms)
        roles, factor = _UNITS.get(simple := _simple_unit(unit), ((), 1.0))
        if heading.role not in roles:
            continue
        if heading.role == "phase":
            simple = "rad" if simple.startswith("rad") else "deg"
        elif simple.startswith("rad") or (heading.role == "omega" and "s" in simple):
            return replace(heading, role="omega", unit="rad/s")
        elif simple == "mhz":
            # In one letter case, milli cannot be told from mega.
            simple, factor = {"mHz": ("Hz", 1e-3), "MHz": ("Hz", 1e6)}.get(unit, ("mhz", 1.0))
        elif heading.role in ("frequency", "omega"):
            simple = "Hz"
        return replace(heading, unit=simple, factor=factor)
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
            or core in ("r", "x", "z")
        ):
            return None
        rank = 2 if _PROCESSED.search(label) else int(bool(label) or core in ("r", "x"))
        return Heading(name, role, rank=rank, bare=role == "phase" or "z" not in core)
    return None
