"""The README and the manual: their commands and snippets run, and their links lead somewhere."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import sofc_bayes as sb
from tests.promises.interface import command

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(sh|python)\n(.*?)```", re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def fitted():
    button = ROOT / "examples" / "button_cell" / "study.yaml"
    first = sb.fit(button, seed=1)
    medians = {label: first.estimates[label].median for label in first.study.priors}
    return [
        first,
        sb.load_result(DATA / "format-1"),
        sb.fit(sb.simulate(button, medians, seed=2).study, seed=1, ess=400),
    ]


@pytest.fixture
def clone(tmp_path, monkeypatch, fitted):
    """The top of a clone, with the files and results that the pages take as given."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    shutil.copy("examples/tutorial/ocv.csv", "cell.DTA")
    Path("batch.yaml").write_text("cells: [examples/tutorial/one.yaml]\nprior_sets: [literature]\n")
    for name in ("cell", "cell-7", "a"):
        fitted[0].save(f"results/{name}", report=False)
    fitted[1].save("results/b", report=False)
    fitted[2].save("results/c", report=False)
    return tmp_path


def follow(page):
    """Run a page's blocks in order. Returns what its commands printed."""
    namespace, printed = {}, ""
    for language, code in BLOCK.findall(text(page)):
        if language == "python":
            exec(code, namespace)
            continue
        for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
            assert program == "sofc-bayes"
            status, output = command(*arguments)
            assert status == 0, output
            printed += output
    return printed


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if BLOCK.search(text(p)) and p.stem != "tutorial"],
    ids=lambda p: p.name,
)
def test_commands_and_snippets_run(page, clone, capsys):
    before = set(clone.rglob("*"))
    assert (
        follow(page)
        or capsys.readouterr().out
        or set(clone.rglob("*")) - before
        or "make_study" in text(page)
    )


def test_the_tutorial_shows_what_it_says(clone):
    printed = follow(ROOT / "docs" / "tutorial.md")
    assert text(ROOT / "examples" / "tutorial" / "one.yaml") in text(ROOT / "docs" / "tutorial.md")
    one, two = (
        json.loads(text(clone / "results" / name / "summary.json")) for name in ("one", "two")
    )
    assert one["parameters"]["lambda"]["determined_by"] == "prior"
    assert "nitrogen: " in printed
    assert two["parameters"]["lambda"]["determined_by"] == "data"
    assert two["parameters"]["lambda"]["median"] == pytest.approx(0.076, rel=0.1)
    assert (clone / "results" / "three-cells" / "comparison" / "comparison.html").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', text(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
