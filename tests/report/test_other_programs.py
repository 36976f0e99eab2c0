"""LaTeX and a browser open the written report."""

import json
import os
import re
import shutil
import subprocess

import pytest

from tests.report.test_page import EVERY, read


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=200, check=False)
    output = done.stdout.decode("utf-8", "replace")
    assert done.returncode == 0, output[-2000:]
    return output


def test_latex_compiles_every_table_and_paragraph(report_of, tmp_path):
    pdflatex, bibtex = program("pdflatex"), program("bibtex")
    if subprocess.run([program("kpsewhich"), "siunitx.sty"], capture_output=True).returncode:
        pytest.skip("LaTeX has no siunitx")
    parts = [read(path) for name in EVERY for path in sorted(report_of(name).rglob("*.tex"))]
    shutil.copy(report_of("plain") / "references.bib", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[a4paper,margin=2cm]{geometry}"
        r"\usepackage{booktabs,longtable,siunitx}\begin{document}"
        + "\\clearpage\n".join(parts)
        + r"\nocite{*}\bibliographystyle{plain}\bibliography{references}\end{document}",
        encoding="utf-8",
    )
    compiling = pdflatex, "-interaction=nonstopmode", "-halt-on-error", "paper"
    run(*compiling, folder=tmp_path)
    assert "Warning" not in run(bibtex, "paper", folder=tmp_path)
    assert "Missing character" not in run(*compiling, folder=tmp_path)
    assert read(tmp_path / "paper.bbl").count("\\bibitem") == read(
        tmp_path / "references.bib"
    ).count("@")


PROBE = """<body onload="document.body.textContent = JSON.stringify(
  [...document.querySelectorAll('iframe')].map(({contentWindow: w, contentDocument: d}) => ({
    images: [...d.images].map(image => image.naturalWidth),
    requests: w.performance.getEntriesByType('resource').map(entry => entry.name),
    overflow: [...d.querySelectorAll('html, .scroll')].map(e => e.scrollWidth - e.clientWidth),
    scripts: d.scripts.length})))">"""


def test_chromium_shows_the_page_whole_and_offline(report_of, tmp_path):
    chromium, frames = program("chromium", "chromium-browser", "google-chrome"), ""
    for name in EVERY:
        # Alone in a folder, and without the policy that would hide a request by blocking it.
        page = re.sub(r"<meta http-equiv.*", "", read(report_of(name) / "report.html"))
        (tmp_path / f"{name}.html").write_text(page, encoding="utf-8")
        frames += "".join(f'<iframe src="{name}.html" width="{w}"></iframe>' for w in (1024, 1366))
    (tmp_path / "probe.html").write_text(PROBE + frames, encoding="utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    shown = run(
        chromium,
        *flags.split(),
        *["--no-sandbox"] * as_root,
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "probe.html").as_uri(),
        folder=tmp_path,
    )
    pages = json.loads(re.search(r"\[\{.*\}\]", shown)[0])
    assert len(pages) == 2 * len(EVERY)
    for page in pages:
        assert len(page["images"]) >= 4 and min(page["images"]) > 0
        assert (page["requests"], max(page["overflow"]), page["scripts"]) == ([], 0, 0)
