"""Stored impedances from another solver, good to 1e-8."""

import numpy as np
import pytest

from sofc_bayes.physics.impedance import anode_impedance
from tests.physics import slow_solver
from tests.physics.cells import REFERENCE, error

CASES = REFERENCE["cases"]
EXACT = [
    case
    for case in CASES
    if case["options"]["anode"] == "numerical" or case["parameters"]["current_density"] == 0
]


def title(case):
    return f"{case['options']['anode']}, {case['note']}"


def stored(case):
    return np.array(case["real"]) + 1j * np.array(case["imag"])


@pytest.mark.parametrize("case", CASES, ids=title)
def test_models_match(case):
    impedance = anode_impedance(REFERENCE["frequency"], case["parameters"], **case["options"])
    tolerance = {"analytical": 1e-7, "numerical": 1e-5}[case["options"]["anode"]]
    assert error(impedance, stored(case)) < tolerance


@pytest.mark.parametrize("case", EXACT, ids=title)
def test_slow_solver_matches(case):
    transport = case["options"].get("transport", "dusty_gas")
    impedance = slow_solver.impedance(REFERENCE["frequency"][::2], case["parameters"], transport)
    assert error(impedance, stored(case)[::2]) < 1e-8
