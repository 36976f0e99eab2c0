"""BioLogic EC-Lab and BT-Lab text (.mpt, .txt). The binary .mpr is refused with advice."""

import re

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import LOCAL_TIMES, Source, Table

NAME = "BioLogic"

_BINARY = b"BIO-LOGIC MODULAR FILE"
_HERTZ = {"MHz": 1e6, "kHz": 1e3, "Hz": 1.0, "mHz": 1e-3}
_SQUARE_CENTIMETRES = {"cm": 1.0, "mm": 1e-2, "m": 1e4}


def recognises(source: Source) -> bool:
    return source.data.startswith(_BINARY) or bool(re.match(r'"?(EC|BT)-Lab ASCII', source.start))


def read(source: Source) -> list[Table]:
    if source.data.startswith(_BINARY):
        raise InputError(
            "this is BioLogic's binary .mpr, whose layout changes between versions. In EC-Lab, "
            "choose Experiment > Export as Text, with freq/Hz, Re(Z)/Ohm and -Im(Z)/Ohm among the "
            "variables, and use the .mpt file that it writes."
        )
    header = next((n for n, line in enumerate(source.lines) if "re(z)/" in line.lower()), 0)
    tables = find_tables(source.lines[header:], header + 1)
    area_unit = source.setting(r"Electrode surface area *: *\S+ +(cm|mm|m)")
    area = source.number("Electrode surface area *:") * _SQUARE_CENTIMETRES.get(area_unit, 0.0)
    # With several sequences the line has several units, and no one final frequency.
    last = source.number("ff ") * _HERTZ.get(source.setting("unit ff (.*)"), 0.0)
    started = source.setting(r"Acquisition started on *: *(\S+ [\d:]+)")
    for table in tables:
        table.set_area(area, default=0.001)
        table.set_start(started, *LOCAL_TIMES)
        table.planned_last_frequency = last
    return tables
