"""The written report: what it holds, and that its numbers agree."""

import csv
import html
import json
import re
import shutil
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

import sofc_bayes as sb
from sofc_bayes.cli import app
from sofc_bayes.parameters import parameter_of, split_label, symbol_of
from sofc_bayes.report.methods import paragraph
from tests.studies import DATA

EVERY = ("plain", "hostile", "troubled", "cell", "bare")
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def read(path):
    return path.read_text(encoding="utf-8-sig")


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def page_of(folder):
    return re.sub(r"<style>.*?</style>|base64,[^\"]*", "", read(folder / "report.html"), flags=re.S)


def summary_rows(folder):
    """Each form of the summary table, as the (median, interval) texts of its rows."""
    tables = folder / "tables"
    section = page_of(folder).split('id="table-summary"')[1].split("</table>")[0]
    with zipfile.ZipFile(tables / "summary.docx") as archive:
        document = ElementTree.fromstring(archive.read("word/document.xml"))
    latex = re.sub(r"\\num\{(.*?)\}", r"\1", read(tables / "summary.tex"))
    grids = {
        "html": [re.findall(r"<td.*?</td>", row) for row in section.split("<tr")],
        "csv": csv.reader(read(tables / "summary.csv").splitlines()),
        "md": [line.split(" | ") for line in read(tables / "summary.md").splitlines()],
        "tex": [line.split(" & ") for line in latex.splitlines()],
        "docx": [
            ["".join(t.text or "" for t in cell.iter(f"{WORD}t")) for cell in row.iter(f"{WORD}tc")]
            for row in document.iter(f"{WORD}tr")
        ],
    }
    return {
        form: [(words(r[1]), words(r[2])) for r in grid if len(r) > 3 and " to " in r[2]]
        for form, grid in grids.items()
    }


def assert_numbers_agree(folder, share):
    stated, forms = json.loads(read(folder / "summary.json")), summary_rows(folder)
    assert stated["interval"] == share
    forms["csv"] = [(median.replace("-", "−"), span) for median, span in forms["csv"]]
    assert all(rows == forms["html"] for rows in forms.values()), forms
    derived = {label: row["derived"] for label, row in stated["parameters"].items()}
    owners = None, stated["spectra"][0]["name"]
    labels = (
        k for k in sorted(derived, key=derived.get) if not derived[k] or split_label(k)[1] in owners
    )
    printed = dict(zip(labels, forms["html"], strict=True))
    draws = sb.load_result(folder).draws
    for label, (median, span) in printed.items():
        row = stated["parameters"][label]
        exact = np.quantile(draws[label], [0.5, (1 - share) / 2, (1 + share) / 2])
        assert [row["median"], row["lower"], row["upper"]] == pytest.approx(exact, rel=1e-9)
        width = np.ptp(parameter_of(label).to_lab(exact))
        for text, value in zip([median, *span.split(" to ")], exact, strict=True):
            assert float(text) != 0
            error = abs(float(text) - parameter_of(label).to_lab(value))
            assert error <= 0.051 * min(width, abs(float(text)))
    # Matplotlib keeps each text of an SVG as a comment.
    drawn = read(folder / "figures" / "corner.svg")
    titles = re.findall(r"<!-- (?:\S+ )?\((\S+ to \S+)\)", drawn)
    assert titles and set(titles) <= {span for _, span in printed.values()}
    assert f"median and {100 * share:g}% interval" in drawn
    for path in ("tables/summary.tex", "tables/summary.md", "methods.txt", "report.html"):
        assert f"equal-tailed {100 * share:g}% credible" in read(folder / path).replace("\\%", "%")


@pytest.mark.parametrize(("name", "share"), [("plain", 0.95), ("hostile", 0.68)])
def test_every_number_agrees_with_the_draws(report_of, name, share):
    assert_numbers_agree(report_of(name), share)


def test_rebuilt_from_the_posterior_alone_with_other_choices(report_of, tmp_path):
    shutil.copy(report_of("troubled") / "posterior.nc", tmp_path)
    options = ["--interval", "0.5", "--corner", "R_cat, tau_cat"]
    assert CliRunner().invoke(app, ["report", str(tmp_path), *options]).exit_code == 0
    assert_numbers_agree(tmp_path, 0.5)
    assert read(tmp_path / "figures" / "corner.csv").splitlines()[0] == "R_cat (Ω cm²),tau_cat (ms)"


def test_a_wrong_corner_name_leaves_the_report_alone(report_of):
    folder = report_of("plain")
    before = read(folder / "report.html")
    error = CliRunner().invoke(app, ["report", str(folder), "--corner", "D_K,h,lamda"]).exception
    assert isinstance(error, sb.InputError) and 'Did you mean "lambda"' in str(error)
    assert read(folder / "report.html") == before


@pytest.mark.parametrize(
    ("name", "further"),
    [
        ("plain", {"lambda_i_star"}),
        ("hostile", {"lambda_i_star", "ageing", "arcs"}),
        ("cell", {"lambda_i_star", "arcs", "dependence", "polarisation"}),
        ("bare", set()),
        ("troubled", {"modes", "rank", "trace"}),
    ],
)
def test_every_figure_is_written_and_every_link_leads_somewhere(report_of, name, further):
    folder = report_of(name)
    usual = "nyquist relaxation_times bode corner"
    trends = {path.stem for path in folder.glob("figures/trend_*")}
    assert bool(trends) == ("arcs" in further)
    figures = {*usual.split(), *further, *trends}
    expected = {f"{stem}.{kind}" for stem in figures for kind in ("pdf", "svg", "png", "csv")}
    assert {path.name for path in (folder / "figures").iterdir()} == expected
    assert [path.name for path in folder.parent.iterdir()] == ["result"]
    page = page_of(folder)
    assert set(re.findall(r'<figure id="figure-(\w+)', page)) == figures
    for target in re.findall(r'<a [^>]*href="([^"]*)"', page):
        assert f'id="{target[1:]}"' in page if target[0] == "#" else (folder / target).is_file()
    assert (folder / "report.html").stat().st_size < 10e6
    assert b"/Type3" not in (folder / "figures" / "corner.pdf").read_bytes()


def test_an_unconverged_run_says_so_wherever_its_numbers_go(report_of):
    folder, refusal = report_of("troubled"), "the sampler has not converged"
    assert f"Do not quote these numbers: {refusal}" in words(page_of(folder))
    for path in [
        *folder.glob("figures/*.svg"),
        folder / "tables/summary.tex",
        folder / "tables/modes.md",
    ]:
        assert f"Do not quote: {refusal}" in read(path), path
    assert "did not converge" in read(folder / "methods.txt")
    assert "Do not quote" not in page_of(report_of("plain"))


def test_each_mode_is_tabulated_with_its_own_values(report_of):
    rows = {
        row[0]: row[2:6:3]
        for row in csv.reader(read(report_of("troubled") / "tables/modes.csv").splitlines())
    }
    times = sorted(float(cell.split()[0]) for cell in rows["τ_cat"])
    assert times == pytest.approx([1, 100], rel=0.1)
    assert sum(float(cell.split()[0]) for cell in rows["Weight"]) == pytest.approx(100, abs=2)


def test_a_warning_stands_beside_the_numbers_that_it_affects(report_of, plain_result):
    marked = {row["Parameter"] for row in sheet(report_of("plain"), "summary") if row["Warnings"]}
    assert marked == set(map(symbol_of, plain_result.warnings[0].parameters))
    assert "R_hfr" not in marked


def sheet(folder, name):
    return list(csv.DictReader(read(folder / "tables" / f"{name}.csv").splitlines()))


def test_the_page_opens_with_the_answer_and_is_ordered_by_certainty(report_of, cell_result):
    page = page_of(report_of("cell"))
    first = page.split("<h2")[0]
    assert 'id="figure-nyquist"' in first
    assert cell_result.estimates["sigma_i"].text.median in words(first)
    assert words(first).index("With no model") < words(first).index("active layer")
    assert re.findall(r'<h2 id="(\w+)', page)[:3] == ["data", "processes", "parameters"]
    in_view = re.sub(r"<details>.*?</details>", "", page, flags=re.S)
    assert 'id="figure-corner"' in in_view and 'id="figure-lambda_i_star"' in in_view
    assert len(words(page.replace("><", "> <")).split()) < 4000


@pytest.mark.parametrize("name", ["cell", "hostile"])
def test_a_row_of_resistances_adds_up_to_what_was_measured(request, report_of, name):
    folder, spectra = report_of(name), request.getfixturevalue(f"{name}_result").study.spectra
    for row, spectrum in zip(sheet(folder, "resistances"), spectra, strict=True):
        means = {
            re.match(r"\w+", k)[0]: float(v)
            for k, v in row.items()
            if re.fullmatch(r"(ASR|R_\w+)[^a-z]*", k)
        }
        total, ohmic, polarisation = (means.pop(k) for k in ("ASR", "R_hfr", "R_pol"))
        assert total == pytest.approx(ohmic + sum(means.values()), rel=1e-3)
        assert polarisation == pytest.approx(
            sum(means.values()) - means.get("R_unassigned", 0), rel=1e-3
        )
        assert total == pytest.approx(1e4 * spectrum.impedance.real.max(), rel=0.02)
    printed = [
        line.split(" | ")[1:] for line in read(folder / "tables/resistances.md").splitlines()
    ]
    for column in zip(*[cells for cells in printed if cells][2:], strict=True):
        forms = {re.sub(r"\d", "0", cell.replace("−", "")) for cell in column}
        assert len(forms) == 1, column
    assert "(fixed)" not in page_of(folder)


def test_the_key_table_holds_only_what_was_measured(report_of):
    def verdicts(result, table):
        rows = sheet(report_of(result), table)
        return {row["Quantity"].split(", ")[-1]: row["Set by"] for row in rows}

    assert set(verdicts("cell", "not_measured").values()) == {"prior"}
    assert "prior" not in verdicts("cell", "results").values()
    assert "a_h" not in verdicts("cell", "results")  # Hydrogen only made up for steam.
    assert {"λ", "D_K,h", "σ_i", "C_dl", "b_h"} <= {*verdicts("plain", "results")}
    assert "τ" not in verdicts("plain", "results")  # The paper's porosity of 1 is no support's.


def test_one_residual_is_given_and_it_is_that_of_the_plot(report_of):
    folder = report_of("bare")
    rows = [
        r for r in csv.reader(read(folder / "figures/nyquist.csv").splitlines()) if "resid" in r[1]
    ]
    rms = np.sqrt(np.mean(np.array([row[3:5] for row in rows], float) ** 2))
    assert 0.15 < rms < 0.35
    assert json.loads(read(folder / "summary.json"))["spectra"][0]["residual_rms"] == pytest.approx(
        rms / 100
    )
    assert sheet(folder, "checks")[0]["Residual (rms)"] == f"{rms:.2f}%"
    for text in (words(page_of(folder)), read(folder / "methods.txt")):
        assert set(re.findall(r"residual \w+ ([\d.]+)%", text)) == {f"{rms:.2f}"}


def test_a_cell_with_no_anode_or_area_is_reported_in_ohms(report_of):
    folder = report_of("bare")
    means = {
        row["Quantity"].split(", ")[1]: float(row["Mean"]) for row in sheet(folder, "resistances")
    }
    truth = {"ASR": 6.5, "R_hfr": 2, "R_arc1": 3, "R_film_dc": 1.5}
    assert {name: means[name] for name in truth} == pytest.approx(truth, rel=0.05)
    written = [path for kind in ("csv", "md", "txt", "svg") for path in folder.rglob(f"*.{kind}")]
    assert [path.name for path in written if "Ω cm²" in read(path)] == []
    assert "anode" not in read(folder / "methods.txt") and "film" in read(folder / "methods.txt")


def test_an_activation_energy_says_what_it_is_of(report_of):
    table = read(report_of("cell") / "tables/dependence.md")
    assert "Activation energy of R" in table and "σT" in table


def test_the_supplement_has_the_equations_of_every_part_and_every_prior(report_of, cell_result):
    latex, page = (read(report_of("cell") / f"supplement.{kind}") for kind in ("tex", "html"))
    equations = [equation for part in cell_result.study.parts for equation in part.equations]
    equations = [each for each in equations if not each.startswith("where ")]
    assert len(equations) > 4 and all(k in latex and k in html.unescape(page) for k in equations)
    assert cell_result.study.entries["lambda"].source in words(page)


def test_a_result_of_the_first_release_gets_the_numbers_that_it_lacks():
    result = sb.load_result(DATA / "format-1")
    assert not any(label.startswith("ASR") for label in result.draws)
    for spectrum, numbers in zip(result.study.spectra, result.key_numbers, strict=True):
        total = result.study.data(spectrum)[1].real.max()
        assert numbers["ASR"].median == pytest.approx(total, rel=0.01)
        parts = sum(numbers[name].median for name in ("R_hfr", "R_anode", "R_tr"))
        assert parts == pytest.approx(total, rel=0.01)


def test_nothing_on_an_exact_degeneracy_is_set_by_the_data(plain_result):
    direction = plain_result.degeneracies.free[0]
    assert replace(plain_result.estimates["i_star"], width_ratio=0.1).determined_by == "both"
    verdicts = {label: row.determined_by for label, row in plain_result.estimates.items()}
    assert "data" not in {verdicts[k] for k in (*direction.exponents, "j_0")}
    assert {verdicts[label] for label in ("ASR", "R_tr", "R_anode", "R_hfr")} == {"data"}


def test_a_notebook_shows_the_verdict_the_tables_and_the_warnings(hostile_result, troubled_result):
    shown = hostile_result._repr_html_()
    assert "<script" not in shown and hostile_result.name in words(shown)
    assert "Resistances in Ω cm²" in words(shown)
    shown = words(troubled_result._repr_html_())
    assert "Do not quote these numbers" in shown and "not_converged" in shown


def test_users_text_stays_text(report_of, hostile_result):
    folder = report_of("hostile")
    page = page_of(folder)
    assert "<script" not in page and '<img src="x"' not in page
    source = next(e.source for k, e in hostile_result.study.entries.items() if "i_star" in k)
    for text in (hostile_result.name, source, *(s.name for s in hostile_result.study.spectra)):
        assert text in words(page)
    cells = [
        c
        for path in folder.rglob("*.csv")
        for row in csv.reader(read(path).splitlines())
        for c in row
    ]
    assert not any(cell.startswith("'-") for cell in cells)
    assert "'=1+1" in cells and not any(cell.startswith(("=", "+", "@")) for cell in cells)
    for path in folder.glob("figures/*.svg"):
        assert not any(node.tag.endswith("script") for node in ElementTree.parse(path).iter())


def test_the_methods_come_from_the_run(report_of, plain_result):
    plain, joint = (read(report_of(name) / "methods.txt") for name in ("plain", "hostile"))
    assert "assumed to have an active area of 1.54 cm²" in plain and "relaxation times" in plain
    for fact in (
        "61 points",
        "9 free parameters",
        f"{plain_result.posterior.size} draws",
        "seed 1",
    ):
        assert fact in plain
    for fact in ("3 synthetic impedance spectra (105 points", "3 more left out", "except i_*."):
        assert fact in joint
    assert "multicomponent" in joint and "multicomponent" not in plain


def test_the_methods_say_when_the_ensembles_were_pooled(plain_result):
    posterior = plain_result.posterior
    pooled = sb.Result(replace(posterior, run=replace(posterior.run, poolings=1)))
    assert "pooled" in paragraph(pooled).plain and "pooled" not in paragraph(plain_result).plain


def test_the_methods_say_what_was_assumed_and_what_was_fitted(report_of):
    bare, cell = (read(report_of(name) / "methods.txt") for name in ("bare", "cell"))
    assert "random sum of relaxations of fitted size" in bare
    assert not [word for word in ("temperature", "steam", "flow", "voltage") if word in bare]
    assert "the temperature (2 K each" in cell and "Held fixed were β = 0.33" in cell


def test_the_recipe_on_the_page_repeats_the_draws(report_of, hostile_result):
    folder = report_of("hostile")
    seed, ess = re.search(r"sb\.fit\(study, seed=(\d+), ess=(\d+)", page_of(folder)).groups()
    again = sb.fit(sb.load_result(folder / "posterior.nc").study, seed=int(seed), ess=int(ess))
    np.testing.assert_array_equal(again.draws["lambda"], hostile_result.draws["lambda"])
