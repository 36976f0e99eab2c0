"""One module a file format. To add a format, write its module and list it in `FORMATS`."""

from typing import Protocol

from sofc_bayes.spectra.formats import (
    autolab,
    biologic,
    chi,
    elchemea,
    gamry,
    ivium,
    palmsens,
    parstat,
    plain,
    powersuite,
    relaxis,
    versastudio,
    xlsx,
    zahner_binary,
    zahner_text,
    zplot,
)
from sofc_bayes.spectra.table import Source, Table


class Format(Protocol):
    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> list[Table]: ...


#: The first that recognises a file reads it: binary formats, then signatures, then looser layouts.
FORMATS: tuple[Format, ...] = (
    xlsx,
    zahner_binary,
    biologic,
    gamry,
    palmsens,
    zplot,
    versastudio,
    ivium,
    autolab,
    relaxis,
    zahner_text,
    chi,
    parstat,
    powersuite,
    elchemea,
    plain,
)
