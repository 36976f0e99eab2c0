"""Results arranged as cells by prior sets, and the quantities that they share.

A cell is known by its data. A column is a prior set; where one cell has several results under a
set, the model or the study's name tells their columns apart.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from sofc_bayes.analysis.comparison.conditions import unlike
from sofc_bayes.analysis.comparison.digest import Digest, Sweep
from sofc_bayes.parameters import make_label, position, split_label
from sofc_bayes.study.schema import Model

T = TypeVar("T")


class Named(NamedTuple):
    """A result, with the names that a campaign gave it, if one did."""

    digest: Digest
    cell: str = ""
    prior_set: str = ""


@dataclass(frozen=True, eq=False)
class Fit:
    """One result in its place."""

    cell: str
    prior_set: str
    digest: Digest
    #: Equal for results that share a spectrum, and so are not independent.
    family: int
    #: For each spectrum, a number that is equal for like spectra of other results.
    slots: tuple[int, ...]
    #: The result's own label for each quantity of the comparison that it infers.
    labels: dict[str, str]

    @property
    def title(self) -> str:
        return f"{self.cell} under {self.prior_set}"


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """In the order of first appearance."""
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def arrange(results: Sequence[Named]) -> list[Fit]:
    digests = [result.digest for result in results]
    families = _families(digests)
    cells = _cell_names(results, families)
    slots, titles = _match_spectra(digests)
    columns = _column_names(results, cells)
    labels = _quantities(digests, slots, titles)
    return list(map(Fit, cells, columns, digests, families, slots, labels))


def _families(digests: Sequence[Digest]) -> list[int]:
    hashes = [{h for s in d.sweeps for h in (s.measured, s.fitted)} for d in digests]
    linked = np.array([[not a.isdisjoint(b) for b in hashes] for a in hashes])
    return list(map(int, connected_components(linked)[1]))


def _cell_names(results: Sequence[Named], families: Sequence[int]) -> list[str]:
    names: dict[int, str] = {}
    for members in grouped(range(len(results)), families.__getitem__):
        given = [results[k].cell for k in members if results[k].cell]
        usual = given[0] if given else min((results[k].digest.study.name for k in members), key=len)
        names |= {k: results[k].cell or usual for k in members}
    cells = grouped(range(len(results)), lambda k: (names[k], families[k]))
    unique = told_apart(
        [names[members[0]] for members in cells],
        [folder_names(results[members[0]].digest.source) for members in cells],
    )
    names = {k: name for members, name in zip(cells, unique, strict=True) for k in members}
    return [names[k] for k in range(len(results))]


def _column_names(results: Sequence[Named], cells: Sequence[str]) -> list[str]:
    studies, everyone = [result.digest.study for result in results], range(len(results))
    sets = [r.prior_set or " + ".join(r.digest.study.prior_sets) or "own priors" for r in results]
    varied = {
        (sets[members[0]], option.name)
        for members in grouped(everyone, lambda k: (cells[k], sets[k]))
        for option in fields(Model)
        if len({getattr(studies[k].model, option.name) for k in members}) > 1
    }
    names = [
        ", ".join(
            [name, *(_option(k, v) for k, v in vars(study.model).items() if (name, k) in varied)]
        )
        for name, study in zip(sets, studies, strict=True)
    ]
    for members in grouped(everyone, cells.__getitem__):
        hints = [[studies[k].name, *folder_names(results[k].digest.source)] for k in members]
        for k, name in zip(members, told_apart([names[k] for k in members], hints), strict=True):
            names[k] = name
    return names


def _option(key: str, value: str | bool | tuple[str, ...]) -> str:
    text = " + ".join(value) or "none" if isinstance(value, tuple) else str(value).lower()
    return f"{key}: {text}"


def folder_names(source: str) -> list[str]:
    """The innermost three, innermost first. They may tell a result from another."""
    return [*reversed(Path(source).parts), "", "", ""][:3]


def told_apart(names: Sequence[str], hints: Sequence[Sequence[str]]) -> list[str]:
    """Equal names gain the first kind of hint in which they all differ, or else a number."""
    found, taken = list(names), set(names)
    for members in grouped(range(len(names)), names.__getitem__):
        if len(members) > 1:
            kinds = zip(*(hints[k] for k in members), strict=True)
            distinct = (kind for kind in kinds if len(set(kind) - {""}) == len(members))
            for k, hint in zip(members, next(distinct, range(1, len(members) + 1)), strict=True):
                found[k] = f"{names[k]} ({hint})"
                while found[k] in taken:
                    found[k] += "′"
                taken.add(found[k])
    return found


def _match_spectra(digests: Sequence[Digest]) -> tuple[list[tuple[int, ...]], list[str]]:
    """Number the spectra, alike where their conditions and times are, and name each number.

    Names alone will not do: they default to files' names, which differ from cell to cell.
    """
    firsts: list[Sweep] = []
    by_data: dict[str, int] = {}
    found = []
    for digest in digests:
        own: list[int] = []
        for sweep in digest.sweeps:
            like = [
                k
                for k, s in enumerate(firsts)
                if s.time == sweep.time and not unlike(s.typical, sweep.typical)
            ]
            like.sort(key=lambda k: firsts[k].name != sweep.name)
            choices = [by_data[sweep.measured], *like] if sweep.measured in by_data else like
            own.append(next((k for k in choices if k not in own), len(firsts)))
            firsts += [sweep] * (own[-1] == len(firsts))
            by_data.setdefault(sweep.measured, own[-1])
        found.append(tuple(own))
    return found, told_apart([sweep.name for sweep in firsts], [[]] * len(firsts))


def _quantities(
    digests: Sequence[Digest], slots: Sequence[tuple[int, ...]], titles: Sequence[str]
) -> list[dict[str, str]]:
    """A name that is one number in every result is one quantity. Others go by the spectrum."""
    found: list[dict[str, str]] = [{} for _ in digests]
    divided = {split_label(k)[0] for d in digests for k in d.draws if split_label(k)[1]}
    for name in sorted({split_label(k)[0]: 0 for d in digests for k in d.draws}, key=position):
        rows: dict[str, dict[int, str]] = {}
        if name not in divided:
            rows[name] = {k: name for k, digest in enumerate(digests) if name in digest.draws}
        else:
            for k, digest in enumerate(digests):
                for sweep, slot in zip(digest.sweeps, slots[k], strict=True):
                    if (label := sweep.labels.get(name, "")) in digest.draws:
                        rows.setdefault(make_label(name, titles[slot]), {})[k] = label
        kept: list[dict[int, str]] = []
        for quantity, row in sorted(rows.items(), key=lambda item: -len(item[1])):
            if not any(row.items() <= other.items() for other in kept):
                kept.append(row)
                for k, label in row.items():
                    found[k][quantity] = label
    return found
