"""Text that can go into HTML, LaTeX, Markdown or Word, and stays text in each of them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from markupsafe import Markup, escape

from sofc_bayes.parameters import PARAMETERS, Parameter, parameter_of, split_label

#: A piece of text and its HTML tag: "", "i", "sub" or "sup".
Run = tuple[str, str]

_LATEX = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    # Braces keep these from being read as a command's argument, or from joining in a ligature.
    **{char: f"{{{char}}}" for char in "[]*!?"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}", "°": r"\textdegree{}", "–": "--", "—": "---", "…": r"\dots{}",
    "‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}", "†": r"\dag{}",
}  # fmt: skip
_MATHS = {
    "−": "-", "±": r"\pm", "×": r"\times", "·": r"\cdot", "≤": r"\le", "≥": r"\ge", "≈": r"\approx",
    "∝": r"\propto", "√": r"\surd", "→": r"\to", "µ": r"\mu", "λ": r"\lambda", "Λ": r"\Lambda",
    "ε": r"\varepsilon", "²": "^2", "³": "^3", "₂": "_2", "′": "'",
    **{
        char: "\\" + getattr(unicodedata.name(char).split()[-1], case)()
        for case, chars in (("lower", "αβγδζηθικμνξπρστυφχψω"), ("title", "ΓΔΘΞΠΣΦΨΩ"))
        for char in chars
    },
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
}  # fmt: skip

_SYMBOLS = {p.symbol: p for p in PARAMETERS.values() if "_" in p.symbol or not p.symbol.isascii()}
_IN_PROSE = re.compile(
    rf"(?<![\w/.])({'|'.join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})(?!\w|:)"
    r"|\^(−?\d+(?:\.\d+)?)"
)


@dataclass(frozen=True)
class Text:
    """Make one with ``typed``, ``prose``, ``symbol`` or ``number``, and add them together."""

    plain: str
    latex: str
    runs: tuple[Run, ...]
    #: Of a lone number, so that a spreadsheet gets it as one.
    value: Decimal | None = None

    def __add__(self, other: Text | str) -> Text:
        other = as_text(other)
        return Text(self.plain + other.plain, self.latex + other.latex, self.runs + other.runs)

    def __radd__(self, other: str) -> Text:
        return typed(other) + self

    def __str__(self) -> str:
        return self.plain

    def __html__(self) -> Markup:
        return Markup("".join(_tagged(escape(text), tag) for text, tag in self.runs))

    @property
    def markdown(self) -> str:
        return "".join(_tagged(escape_markdown(text), tag) for text, tag in self.runs)


def as_text(text: Text | str) -> Text:
    return text if isinstance(text, Text) else typed(text)


def typed(text: str) -> Text:
    """Shown exactly as it was typed."""
    text = printable(text)
    return Text(text, escape_latex(text), ((text, ""),))


def prose(sentence: str) -> Text:
    """One of our own sentences, with symbols such as ``σ_i`` and powers set properly."""
    text, done = typed(""), 0
    for match in _IN_PROSE.finditer(sentence):
        name, power = match.groups()
        text += sentence[done : match.start()]
        if name:
            text += _symbol(_SYMBOLS[name])
        else:
            text += Text(match[0], f"${{}}^{{{power.replace('−', '-')}}}$", ((power, "sup"),))
        done = match.end()
    return text + sentence[done:]


def symbol(label: str) -> Text:
    """Of a label such as ``R_hfr[ocv]``."""
    spectrum, text = split_label(label)[1], _symbol(parameter_of(label))
    return text if spectrum is None else text + f"[{spectrum}]"


def _symbol(row: Parameter) -> Text:
    base, _, index = row.symbol.partition("_")
    runs = ((base, "i" if len(base) == 1 else ""), *([(index, "sub")] if index else []))
    return Text(row.symbol, f"${row.latex}$", runs)


def number(digits: str) -> Text:
    """A number as ``rounding`` writes it."""
    if not re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", digits):
        return typed(digits)
    mantissa, _, exponent = digits.replace("-", "−").partition("e")
    runs = ((f"{mantissa}×10", ""), (exponent, "sup")) if exponent else ((mantissa, ""),)
    return Text(digits, f"\\num{{{digits}}}", runs, Decimal(digits))


def span(lower: str, upper: str) -> Text:
    return number(lower) + " to " + number(upper)


def printable(text: str) -> str:
    """On one line, and without the control characters that XML forbids or that reorder text."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]", " ", text
    )


def escape_latex(text: str) -> str:
    """Compiles under pdfLaTeX with no package, whatever the text."""
    escaped = (_latex_character(char) for char in unicodedata.normalize("NFC", printable(text)))
    return "".join("-{}" if piece == "-" and "--" in text else piece for piece in escaped)


def _latex_character(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    if char in _MATHS:
        return f"\\ensuremath{{{_MATHS[char]}}}"
    split = unicodedata.normalize("NFD", char)
    base, mark = split[0], split[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    if char.isspace():
        return "~"
    # XeLaTeX and LuaLaTeX can set any character; pdfLaTeX shows its number.
    return f"\\ifdefined\\Umathchar {char}\\else{{[U+{ord(char):04X}]}}\\fi{{}}"


def escape_markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|$~^#!@])", r"\\\1", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _tagged(text: str, tag: str) -> str:
    return f"<{tag}>{text}</{tag}>" if tag else text
