import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.study.values import load_values


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v.yaml", "b_h: 107 mV\nR_hfr[ocv]: 0.2 ohm cm2\nnoise: 0\n"),
        (
            "v.yaml",
            "name: truth\nparameters:\n  b_h: {value: 107, unit: mV, source: ours}\n"
            "  R_hfr[ocv]: 2e-5 ohm m2\n  noise: 0 %\n",
        ),
        ("v.json", '{"b_h": 0.107, "R_hfr[ocv]": "0.2 ohm cm2", "noise": 0}'),
    ],
)
def test_values_are_read_to_si(tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    assert load_values(tmp_path / name) == {"b_h": 0.107, "R_hfr[ocv]": 2e-5, "noise": 0}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("v.yaml", "b_h: 0.107", "line 1: b_h is 0.107, with no unit"),
        ("v.yaml", "lamda: 0.1", 'Did you mean "lambda"'),
        ("v.yaml", "lambda: {distribution: uniform, bounds: [0, 1]}", "is a prior"),
        ("v.json", '{"beta": 1, "beta": 2}', "given twice"),
        ("v.json", '{"beta": NaN}', "out of all range"),
        ("v.json", '{"beta": 1,}', "not valid JSON"),
        ("v.json", "{}", "no value"),
    ],
)
def test_bad_values(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause):
        load_values(tmp_path / name)
