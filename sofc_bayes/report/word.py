"""A table as a Word document, ruled as journals rule them."""

from __future__ import annotations

import zipfile
from collections.abc import Sequence
from pathlib import Path

from sofc_bayes.files import replacing
from sofc_bayes.report.templating import render
from sofc_bayes.report.text import Text

_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_PARTS = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Override PartName="/word/document.xml" ContentType="application/'
        'vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>'
    ),
    "_rels/.rels": (
        f'<Relationships xmlns="{_PACKAGE}/relationships"><Relationship Id="rId1" Type="http://'
        'schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" '
        'Target="word/document.xml"/></Relationships>'
    ),
}


def write_docx(
    path: Path, caption: Text, lines: Sequence[Sequence[Text]], align: str, notes: Sequence[Text]
) -> None:
    """The first of ``lines`` is the header."""
    document = render("table.xml", caption=caption, lines=lines, align=align, notes=notes)
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, content in {**_PARTS, "word/document.xml": document}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
