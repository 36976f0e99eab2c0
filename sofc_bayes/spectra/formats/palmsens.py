"""PalmSens PSTrace sessions (.pssession): JSON, in which "ZIm" holds −Im Z."""

import json
from typing import Any

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.table import Source, Table

NAME = "PalmSens"

_HEADINGS = {"frequency": "f (Hz)", "zre": "Z' (ohm)", "zim": "-Z'' (ohm)"}


def recognises(source: Source) -> bool:
    return source.start.startswith("{") and "palmsens" in source.start.lower()


def read(source: Source) -> list[Table]:
    try:
        session, _ = json.JSONDecoder(object_hook=_lower_keys).raw_decode(source.text.lstrip())
        return [table for each in session["measurements"] for table in _tables(each)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "this PalmSens session is cut short or damaged. Save it again from PSTrace."
        ) from None


def _lower_keys(entries: dict[str, Any]) -> dict[str, Any]:
    """Versions of PSTrace differ in the letter case of their keys."""
    return {key.lower(): value for key, value in entries.items()}


def _tables(measurement: dict[str, Any]) -> list[Table]:
    # The first entry of the list repeats the measurement's own data; the rest are other channels.
    listed = [each.get("dataset") for each in measurement.get("eisdatalist") or []]
    tables = []
    for dataset in filter(
        None, [measurement.get("dataset") or next(iter(listed), None), *listed[1:]]
    ):
        columns: dict[str, list[Any]] = {heading: [] for heading in _HEADINGS.values()}
        for array in dataset["values"]:
            if heading := _HEADINGS.get(array["description"].lower()):
                columns[heading] += [point["v"] for point in array["datavalues"]]
        if len({len(column) for column in columns.values()}) > 1:
            raise ValueError("the arrays differ in length")
        if any(columns.values()):
            tables.append(Table.of(columns))
    return tables
