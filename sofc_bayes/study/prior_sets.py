"""Prior sets: the shipped ones by name, and anyone's own by path."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from os import PathLike
from pathlib import Path

from sofc_bayes.errors import suggest
from sofc_bayes.physics.constants import ATMOSPHERE
from sofc_bayes.study.layers import SETTABLE, Layer, read_layer
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.schema import Entry
from sofc_bayes.study.yaml_file import load_yaml

DEFAULT_SET = "literature"


@dataclass(frozen=True)
class PriorSet:
    name: str
    description: str
    statements: Layer

    def entries(
        self, temperature: float = 1073.15, pressure: float = ATMOSPHERE
    ) -> dict[str, Entry]:
        """The values and priors at these conditions (K, Pa), by parameter."""
        return {name: stated.at(temperature, pressure) for name, stated in self.statements.items()}


def shipped_names() -> tuple[str, ...]:
    """The names of the shipped sets, the default first."""
    names = (path.stem for path in _shipped_folder().glob("*.yaml"))
    return tuple(sorted(names, key=lambda name: (name != DEFAULT_SET, name)))


def shipped_sets() -> list[PriorSet]:
    return [_load_shipped(name) for name in shipped_names()]


def load_prior_set(name_or_path: str | PathLike[str] | Node) -> PriorSet:
    """A shipped set or a prior file. A path in a node starts from the folder of the node's file."""
    node = Node.of(name_or_path, "priors")
    if (name := node.text().lower()) in shipped_names():
        return _load_shipped(name)
    path = node.folder / node.path()
    if not node.names_file(path):
        hint = suggest(path.stem, shipped_names())
        if path.suffix and not hint.startswith("Did you mean"):
            hint = "Check the path."
        if name.split()[0].partition(":")[0] in map(str.lower, SETTABLE):
            hint = 'For an entry write "name: value", with a space after the colon.'
        raise node.error(f"{node.shown} is not a shipped prior set, and {path} is no file. {hint}")
    return read_prior_set(load_yaml(path, "the prior file"), path.stem)


def read_prior_set(node: Node, default_name: str) -> PriorSet:
    """Read the keys of a prior file, wherever they are written."""
    if "parameters" not in node.mapping():
        raise node.error(
            'a prior file lists its entries under "parameters:". Add that line, and indent them.'
        )
    keys = node.mapping(("name", "description", "parameters"))
    name = keys["name"].text() if "name" in keys else default_name
    described = "description" in keys and keys["description"].value
    # "study" and "default" are the origins of entries that no set gave.
    origin = f"{name} (set)" if name in ("study", "default") else name
    return PriorSet(
        origin,
        keys["description"].text() if described else "",
        read_layer(keys["parameters"], origin, labels=True),
    )


@cache
def _load_shipped(name: str) -> PriorSet:
    found = read_prior_set(load_yaml(_shipped_folder() / f"{name}.yaml"), name)
    statements = {key: replace(stated, shipped=True) for key, stated in found.statements.items()}
    return replace(found, statements=statements)


def _shipped_folder() -> Path:
    installed = Path(__file__).with_name("shipped_priors")
    return installed if installed.is_dir() else Path(__file__).resolve().parents[2] / "priors"
