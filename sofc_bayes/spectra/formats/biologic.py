"""BioLogic EC-Lab and BT-Lab: text (.mpt, .txt), and the binary .mpr through a library."""

from datetime import datetime, timedelta

from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.headings import parse_heading
from sofc_bayes.spectra.metadata import area, start_time
from sofc_bayes.spectra.table import SPECTRUM, DataTable, Source

_HERTZ = {"MHz": 1e6, "kHz": 1e3, "Hz": 1.0, "mHz": 1e-3}
_SQUARE_CENTIMETRES = {"cm": 1.0, "mm": 1e-2, "m": 1e4}
_DEFAULT_AREA = 0.001
#: A binary file counts the days since this one.
_FIRST_DAY = datetime(1899, 12, 30)
_EXPORT = "in EC-Lab, choose Experiment > Export as Text, and use the .mpt file that it writes"


def read_text(source: Source) -> list[DataTable]:
    header = source.line_with(r"re\(z\)/" if source.contents == SPECTRUM else r"\bE(we|cell)>?/V")
    if header is None and source.contents == SPECTRUM and source.line_with(r"time/s|Ewe>?/V"):
        raise InputError(
            "this is not an impedance measurement: the BioLogic file has no column Re(Z)/Ohm. "
            "Choose the file of the PEIS or GEIS step, or export it with Re(Z) and -Im(Z)."
        )
    header = header or 0
    tables = find_tables(source.lines[header:], source.contents, header + 1)
    area_unit = source.setting(r"Electrode surface area *: *\S+ +(cm|mm|m)")
    size = source.number("Electrode surface area *:") * _SQUARE_CENTIMETRES.get(area_unit, 0.0)
    # With several sequences the line has several units, and no one final frequency.
    last = source.number("ff ") * _HERTZ.get(source.setting("unit ff (.*)"), 0.0)
    started = start_time(source.setting(r"Acquisition started on *: *(\S+ [\d:]+)"))
    for table in tables:
        table.metadata |= area(size, _DEFAULT_AREA) | started
        table.planned_last_frequency = last
    return tables


def read_binary(source: Source) -> list[DataTable]:
    try:
        from yadg.extractors.eclab import mpr
    except ImportError:
        raise InputError(
            "BioLogic's binary .mpr is read by an optional package. Install it with: pip install "
            f'"sofc-bayes[biologic]". Or, {_EXPORT}.'
        ) from None
    try:
        # With this time zone the laboratory's own clock is left as it is.
        run = mpr.extract(source.data, timezone="UTC")
    except Exception as error:  # A damaged file raises errors of many unrelated kinds.
        raise InputError(
            f"this .mpr file is cut short, damaged or of an unknown version ({str(error)[:80]}). "
            f"If it opens {_EXPORT}."
        ) from None
    limits.enforce(run.sizes["uts"], limits.LINES, "rows")
    columns = {
        f"{name}/{column.attrs.get('units', '')}".rstrip("/"): column.to_numpy()
        for name, column in run.data_vars.items()
        if column.ndim
    }
    table = DataTable.of({name: each for name, each in columns.items() if parse_heading(name).role})
    stated = run.attrs["original_metadata"]
    table.metadata |= area(float(f"{stated['settings']['electrode_area']:.6g}"), _DEFAULT_AREA)
    if 0 < (days := stated.get("log", {}).get("ole_timestamp", 0)) < 1e6:
        table.metadata |= start_time((_FIRST_DAY + timedelta(days)).isoformat())
    final, unit = (stated["params"].get(key, []) for key in ("ff", "unit ff"))
    if len(final) == len(unit) == 1:
        table.planned_last_frequency = float(final[0]) * _HERTZ.get(unit[0], 0.0)
    return [table]
