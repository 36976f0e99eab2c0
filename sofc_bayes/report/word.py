"""A table as a Word document."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.text.paragraph import Paragraph

from sofc_bayes.files import replacing
from sofc_bayes.report.text import Text

_ALIGN = {"r": WD_ALIGN_PARAGRAPH.RIGHT, "c": WD_ALIGN_PARAGRAPH.CENTER}


def write_docx(
    path: Path, caption: Text, lines: Sequence[Sequence[Text]], align: str, notes: Sequence[Text]
) -> None:
    """The first of ``lines`` is the header. A line of one cell is a heading across the table."""
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    _write(document.add_paragraph(), caption)
    # Of Word's built-in styles, this one is ruled as journals rule tables.
    table = document.add_table(len(lines), len(align), "Light Shading")
    for line, row in zip(lines, table.rows, strict=True):
        cells = row.cells
        if len(line) == 1:
            cells[0].merge(cells[-1])
        for text, cell, letter in zip(line, cells, align, strict=False):
            paragraph = cell.paragraphs[0]
            if letter in _ALIGN:
                paragraph.alignment = _ALIGN[letter]
            _write(
                paragraph,
                text,
            )
    for note in notes:
        _write(document.add_paragraph(), note)
    with replacing(path) as temporary:
        document.save(str(temporary))


def _write(paragraph: Paragraph, text: Text) -> None:
    for tag, runs in groupby(text.runs, key=lambda run: run[1]):
        font = paragraph.add_run("".join(words for words, _ in runs)).font
        if tag:
            setattr(font, {"i": "italic", "sub": "subscript", "sup": "superscript"}[tag], True)
