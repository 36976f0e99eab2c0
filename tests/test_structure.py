import ast
import re
import runpy
from pathlib import Path

import sofc_bayes
from sofc_bayes.analysis.cautions import TITLES

ROOT = Path(__file__).parents[1]
PACKAGE = Path(sofc_bayes.__file__).parent
LAYERS = ["physics", "spectra", "study", "sampling", "model", "inference", "analysis", "report"]
LAYERS += ["plots", "workflow", "campaign", "cli", "__main__"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def layer(name):
    return LAYERS.index(name) if name in LAYERS else -1


def test_imports_point_one_way():
    backward = [
        (path.relative_to(PACKAGE).as_posix(), ".".join(parts))
        for path in PACKAGE.rglob("*.py")
        for parts in imports(path)
        if parts[0] == "sofc_bayes"
        and layer(parts[1]) > layer(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
    ]
    assert backward == []


def test_arviz_is_called_from_one_module():
    users = {p.name for p in PACKAGE.rglob("*.py") for parts in imports(p) if "arviz" in parts[0]}
    assert users == {"diagnostics.py"}


def text(path):
    return path.read_text(encoding="utf-8")


def test_the_parameter_table_is_the_codes():
    page = runpy.run_path(str(ROOT / "docs" / "write_parameters.py"))["page"]()
    assert text(ROOT / "docs" / "parameters.md") == page


def test_every_warning_is_explained():
    source = "".join(map(text, (PACKAGE / "analysis" / "cautions").glob("*.py")))
    codes = set(re.findall(r'Finding\(\s*"(\w+)"', source))
    assert codes == set(TITLES)
    assert [
        code for code in codes if f"| `{code}` |" not in text(ROOT / "docs" / "results.md")
    ] == []
