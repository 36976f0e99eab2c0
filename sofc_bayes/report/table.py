"""One table, written as LaTeX, Markdown, CSV, Word or HTML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from sofc_bayes.files import write_text
from sofc_bayes.report.spreadsheets import write_csv
from sofc_bayes.report.templating import render
from sofc_bayes.report.text import Text, as_text
from sofc_bayes.report.word import write_docx

#: In LaTeX: the share of the width that sentences get, and roughly what fits.
_SENTENCES, _CHARACTERS_A_LINE, _LINES_A_PAGE = 0.34, 30, 46


@dataclass(frozen=True)
class Table:
    """A plain string is shown as typed. A row of one cell is a heading within the table."""

    caption: Text | str
    header: Sequence[Text | str]
    rows: Sequence[Sequence[Text | str]]
    #: A letter for each column: l, c, r, or p for sentences that wrap.
    align: str
    notes: Sequence[Text | str] = ()

    def save(self, folder: Path, name: str) -> None:
        """Write NAME.tex, .md, .csv and .docx. The name is ours, never a user's."""
        write_text(folder / f"{name}.tex", self.latex(name))
        write_text(folder / f"{name}.md", self.markdown())
        header, *rows = (
            [cell.plain if cell.value is None else cell.value for cell in row]
            for row in self.lines
            if len(row) == len(self.header)
        )
        write_csv(folder / f"{name}.csv", [str(cell) for cell in header], rows)
        notes = [as_text(note) for note in self.notes]
        write_docx(folder / f"{name}.docx", as_text(self.caption), self.lines, self.align, notes)

    @property
    def lines(self) -> list[list[Text]]:
        """The header, then the rows."""
        return [[as_text(cell) for cell in row] for row in (self.header, *self.rows)]

    def __html__(self) -> Markup:
        return Markup(render("table.html", table=self))

    def markdown(self) -> str:
        rules = {"r": "---:", "c": ":---:"}
        header, *rows = ([cell.markdown for cell in row] for row in self.lines)
        rows = [[f"**{r[0]}**", *[""] * (len(header) - 1)] if len(r) == 1 else r for r in rows]
        grid = (header, [rules.get(letter, ":---") for letter in self.align], *rows)
        body = "\n".join(f"| {' | '.join(row)} |" for row in grid)
        caption, *notes = (as_text(text).markdown for text in (self.caption, *self.notes))
        return "\n\n".join([caption, body, *notes]) + "\n"

    def latex(self, name: str) -> str:
        """A float; or a longtable, if one page would not hold it."""
        header, *rows = self.lines
        share = _SENTENCES / max(1, self.align.count("p"))
        columns = self.align.replace("p", f"p{{{share:.2f}\\linewidth}}")
        caption = f"\\caption{{{as_text(self.caption).latex}}}\\label{{tab:{name}}}"
        small = r"\footnotesize\setlength{\tabcolsep}{4pt}"
        head = [r"\toprule", self._latex_row(header), r"\midrule"]
        body = [*map(self._latex_row, rows), r"\bottomrule"]
        notes = [rf"\par\smallskip\parbox{{\linewidth}}{{{as_text(n).latex}}}" for n in self.notes]
        if sum(map(self._height, rows)) <= _LINES_A_PAGE:
            lines = [r"% Needs \usepackage{booktabs,siunitx}", r"\begin{table}", r"\centering"]
            lines += [caption, small, rf"\begin{{tabular}}{{{columns}}}", *head, *body]
            lines += [r"\end{tabular}", *notes, r"\end{table}"]
        else:
            lines = [r"% Needs \usepackage{booktabs,longtable,siunitx}", r"\begingroup", small]
            lines += [rf"\begin{{longtable}}{{{columns}}}", rf"{caption} \\", *head]
            lines += [r"\endfirsthead", *head, r"\endhead", *body]
            lines += [r"\end{longtable}\parindent=0pt", *notes, r"\endgroup"]
        return "\n".join(lines) + "\n"

    def _height(self, row: list[Text]) -> int:
        wrapped = (cell for cell, letter in zip(row, self.align, strict=False) if letter == "p")
        return 1 + sum(len(cell.plain) for cell in wrapped) // _CHARACTERS_A_LINE

    def _latex_row(self, row: list[Text]) -> str:
        if len(row) == 1:
            heading = f"\\itshape {row[0].latex}"
            return f"\\addlinespace\\multicolumn{{{len(self.header)}}}{{l}}{{{heading}}} \\\\"
        cells = zip(row, self.align, strict=True)
        ragged = (r"\raggedright " * (letter == "p") + cell.latex for cell, letter in cells)
        # \raggedright redefines the usual end of a row.
        return " & ".join(ragged) + (r" \tabularnewline" if "p" in self.align else r" \\")
