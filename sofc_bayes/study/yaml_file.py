"""Read YAML into nodes that know their lines, within limits. No tag is ever constructed."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.text import read_text
from sofc_bayes.study.nodes import MAX_DEPTH, Node

MAX_BYTES = 1_000_000
#: Keys and values in one file. An alias counts as all that it stands for.
MAX_VALUES = 50_000

_NULLS = ("", "~", "null", "Null", "NULL")
# Word processors and web pages put these where a space or nothing is meant.
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""})
_REMEDIES = (
    ("'\\t'", "Indent with spaces, not tabs."),
    ("'%'", 'Put a lone percent sign in quotes: unit: "%".'),
    ("escape", "Write a Windows path without double quotes, or with /."),
    ("mapping values", "Check the indentation, and put text that holds a colon in quotes."),
    ("expected ':'", 'Write "key: value", with a space after the colon.'),
    ("<block end>", "Line this key up with the others of its group."),
    ("flow", "Close each bracket, keep units inside it, and put text with commas in quotes."),
    ("", "Check the indentation, quotes and brackets here and on the line above."),
)


def load_yaml(path: str | PathLike[str], what: str = "the file") -> Node:
    """Read a file. ``what`` names it in messages, as in "the study"."""
    path = Path(path)
    return parse_yaml(read_text(path, MAX_BYTES), path, what)


def parse_yaml(text: str, file: Path | None = None, what: str = "the file") -> Node:
    """Parse one YAML document. Anchors, aliases and ``<<`` work; a repeated key is an error."""
    lines = text.translate(_INVISIBLE).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    # A fence comes along when an example is copied from a page. Its line stays, to keep the count.
    text = "\n".join("" if line.startswith("```") else _without_stray_tabs(line) for line in lines)
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text), file).document(what)
    except (YAMLError, AssertionError) as error:  # ruamel asserts on an unknown %YAML version.
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        context = getattr(error, "context", None) or ""
        mark = getattr(error, "problem_mark", None)
        if any(word in context for word in ("flow", "quoted", "simple key")):
            mark = getattr(error, "context_mark", None) or mark
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        remedy = next(remedy for sign, remedy in _REMEDIES if sign in problem + context)
        raise InputError(f"this is not valid YAML: {problem}. {remedy}", file, line + 1) from None


def quote(text: str) -> str:
    """``text`` as a YAML scalar that reads back unchanged: bare where that is safe."""
    if re.fullmatch(r"\w([\w ./+()%^²³*-]*[\w)%²³])?", text) and text not in _NULLS:
        return text
    if text.isprintable():
        return json.dumps(text, ensure_ascii=False)
    return '"' + text.encode("unicode_escape").decode().replace('"', '\\"') + '"'


def _without_stray_tabs(line: str) -> str:
    """Only a tab that indents is ambiguous; the parser refuses the others too."""
    content = line.lstrip(" \t")
    if content[:1] in ("", "#"):
        return line.replace("\t", " ")
    return line[: len(line) - len(content)] + content.replace("\t", " ")


class _Builder:
    """Turns the parser's events into nodes, stopping as soon as a limit is passed."""

    def __init__(self, stream: Iterator[Any], file: Path | None) -> None:
        self.stream, self.file = stream, file
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.values = 0

    def document(self, what: str) -> Node:
        found = None
        for event in self.stream:
            if isinstance(event, events.DocumentStartEvent):
                node = self.node(next(self.stream), what, None, 0)
                if node.value is None:
                    continue
                if found is not None:
                    raise node.error('a second document starts here. Remove the "---" above it.')
                found = node
        if found is None:
            raise InputError(f"{what} is empty. Check that it was saved.", self.file)
        return found

    def node(self, event: Any, key: str, line: int | None, depth: int) -> Node:
        here = Node(None, key, self.file, line or event.start_mark.line + 1)
        before = self.values
        self.count(1, depth, here)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise here.error(
                    f"*{event.anchor} is read as an alias, and has no &{event.anchor} above it. "
                    "Add one. A file is named in full, not by a pattern."
                )
            target, size = self.anchors[event.anchor]
            self.count(size, depth + _height(target), here)
            return replace(here, value=target.value)
        if event.tag is not None and not str(event.tag).endswith((":str", ":float", ":int")):
            raise here.error(f"tags such as {event.tag} are not read. Write the plain value.")
        value: Any
        if isinstance(event, events.ScalarEvent):
            value = None if event.style is None and event.value in _NULLS else event.value
        elif isinstance(event, events.SequenceStartEvent):
            value = [self.node(item, key, None, depth + 1) for item in self.children()]
        else:
            value = self.mapping(depth + 1)
        node = replace(here, value=value)
        if event.anchor is not None:
            self.anchors[event.anchor] = node, self.values - before
        return node

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), events.CollectionEndEvent):
            yield event

    def mapping(self, depth: int) -> dict[str, Node]:
        found: dict[str, Node] = {}
        for event in self.children():
            name = self.node(event, "a key", None, depth)
            key = name.text()
            if key in found:
                raise name.error(
                    f"{key} is given twice, first on line {found[key].line}. Keep one."
                )
            found[key] = self.node(next(self.stream), key, name.line, depth)
        for merged in found.pop("<<").items() if "<<" in found else ():
            found = merged.mapping() | found
        return found

    def count(self, values: int, depth: int, place: Node) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise place.error(
                f"the file holds more than {MAX_VALUES:,} keys and values, counting what its "
                "aliases stand for. Split it, or use fewer aliases."
            )
        if depth > MAX_DEPTH:
            raise place.error(f"the file nests more than {MAX_DEPTH} levels deep. Flatten it.")


def _height(node: Node) -> int:
    if not isinstance(node.value, dict | list):
        return 0
    children = node.value.values() if isinstance(node.value, dict) else node.value
    return 1 + max(map(_height, children), default=0)
