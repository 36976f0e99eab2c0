"""BioLogic EC-Lab and BT-Lab: text (.mpt, .txt), and the binary .mpr through a library."""

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import SPECTRUM, DataTable, Source, area, start_time

_HERTZ = {"MHz": 1e6, "kHz": 1e3, "Hz": 1.0, "mHz": 1e-3}
_SQUARE_CENTIMETRES = {"cm": 1.0, "mm": 1e-2, "m": 1e4}
_DEFAULT_AREA = 0.001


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
    raise InputError(
        "this is BioLogic's binary .mpr, whose layout changes between versions. In EC-Lab, "
        "choose Experiment > Export as Text, with freq/Hz, Re(Z)/Ohm and -Im(Z)/Ohm among the "
        "variables, and use the .mpt file that it writes."
    )
