"""campaign.json: the record that a campaign keeps in its folder."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED, write_json, writing_to
from sofc_bayes.rounding import listed
from sofc_bayes.study.writing import safe_file_name

MANIFEST = "campaign.json"
FORMAT_VERSION = 1


class Slot(NamedTuple):
    """One fit of a campaign."""

    cell: str
    prior_set: str

    @property
    def folder(self) -> str:
        """Always two levels below the campaign's, whatever the names."""
        return f"{safe_file_name(self.cell)}/{safe_file_name(self.prior_set)}"


def failure_lines(failed: Iterable[Sequence[str]]) -> list[str]:
    """From (cell, prior set, cause): one line for all the sets in which a cell failed alike."""
    sets: dict[tuple[str, str], list[str]] = {}
    for cell, prior_set, cause in failed:
        sets.setdefault((cell, cause), []).append(prior_set)
    return [f"{cell} under {listed(names)}: {cause}" for (cell, cause), names in sets.items()]


@dataclass(frozen=True)
class Manifest:
    name: str
    seed: int
    ess: int
    interval: float
    reports: bool = False
    #: Every fit of the last run, and the cell, prior set and cause of each that it could not do.
    fits: list[Slot] = field(default_factory=list)
    failed: list[list[str]] = field(default_factory=list)
    #: The result folders that are the campaign's own to replace, those of earlier runs included.
    folders: list[str] = field(default_factory=list)
    #: Each cell's group, if the campaign has groups.
    groups: dict[str, str] = field(default_factory=dict)

    @property
    def succeeded(self) -> list[Slot]:
        """The fits that did not fail. What a failed one's folder still holds is out of date."""
        failed = {(cell, prior_set) for cell, prior_set, _ in self.failed}
        return [slot for slot in self.fits if slot not in failed]

    def write(self, folder: Path) -> None:
        with writing_to(folder):
            write_json(folder / MANIFEST, {"format_version": FORMAT_VERSION, **asdict(self)})


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / MANIFEST
    if not path.is_file():
        return None
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError("this campaign is from a newer sofc-bayes. Upgrade to read it.", path)
        return Manifest(
            name=str(stored["name"]),
            seed=int(stored["seed"]),
            ess=int(stored["ess"]),
            interval=float(stored["interval"]),
            reports=bool(stored["reports"]),
            fits=[Slot(*map(str, names)) for names in stored["fits"]],
            failed=[[str(cell), str(name), str(why)] for cell, name, why in stored["failed"]],
            folders=list(map(str, stored["folders"])),
            groups={
                str(cell): str(group) for cell, group in dict(stored.get("groups", {})).items()
            },
        )
    except InputError:
        raise
    except DAMAGED as error:
        cause = f"this is not a campaign's record, or it is damaged ({error!r})."
        raise InputError(
            f"{cause} Restore it, or run the campaign with --overwrite.", path
        ) from error
