"""Read the options under ``model:``."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import fields
from typing import Any, get_args, get_type_hints

from sofc_bayes.physics.elements import EXTRAS
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.schema import Model

ARRHENIUS = ("sigma_i", "i_star")


def read_model(node: Node | None) -> Model:
    """The schema's ``Model`` says which options there are, and what each may be."""
    if node is None:
        return Model()
    if isinstance(node.value, Model):
        return read_model(Node.of(vars(node.value), node.key, node.file))
    types = get_type_hints(Model)
    options: dict[str, Any] = {}
    for key, child in node.mapping([field.name for field in fields(Model)]).items():
        if key == "extras":
            options[key] = _subset(child, EXTRAS)
        elif key == "arrhenius":
            options[key] = ARRHENIUS * child.flag() if child.is_flag else _subset(child, ARRHENIUS)
        elif types[key] is bool:
            options[key] = child.flag()
        else:
            options[key] = child.choice(get_args(types[key]))
    return Model(**options)


def _subset(node: Node, choices: Collection[str]) -> tuple[str, ...]:
    """In the order of ``choices``, so that the order typed changes nothing."""
    chosen = {item.choice(choices) for item in node.words()}
    return tuple(choice for choice in choices if choice in chosen)
