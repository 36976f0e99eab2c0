"""Which spectra share a value."""

import pytest

from sofc_bayes.errors import InputError

LOADED, WET, COOL = {"current_density": 1e3}, {"steam": "50 %"}, {"temperature": "700 C"}
PRESSED = {"pressure": "3 atm"}


def owners(study, name):
    """For each spectrum, the first one that has the same value: "aab" if two of three share."""
    labels = [spectrum.labels[name] for spectrum in study.spectra]
    return "".join(study.spectra[labels.index(label)].name for label in labels)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("lambda D_K_h porosity area support_thickness active_thickness L_cab", "aaaaa"),
        ("sigma_i C_dl b_h beta", "aaaae"),
        ("i_star", "aacde"),
        ("R_hfr noise R_conv tau_conv R_cat tau_cat n_cat discrepancy", "abcde"),
    ],
)
def test_the_defaults(build, names, expected):
    model = {"extras": ["gas_conversion", "cathode"], "discrepancy": True}
    study = build({}, LOADED, WET, PRESSED, COOL, model=model)
    for name in names.split():
        assert owners(study, name) == expected, name


def test_labels(build):
    assert {"lambda", "sigma_i", "i_star[a]", "i_star[b]", "R_hfr[b]"} < set(build({}, WET).priors)


def test_one_gas_typed_two_ways_is_one_gas(build):
    same = {"steam": None, "hydrogen": 0.97, "temperature": "1073.15 K", "pressure": "101.325 kPa"}
    assert owners(build({}, same), "i_star") == "aa"


def test_shared_and_per_spectrum(build):
    study = build({}, WET, shared=["i_star", "R_hfr"], per_spectrum=["C_dl", "lambda"])
    assert [owners(study, n) for n in ("i_star", "R_hfr", "C_dl", "lambda")] == [
        *("aa", "aa", "ab", "ab")
    ]


def test_an_uncertain_condition_is_shared_only_on_request(build):
    steam = {"steam": {"distribution": "normal", "mean": "3 %", "sd": "0.5 %"}}
    assert owners(build(steam, steam), "steam") == "ab"
    assert owners(build(steam, steam, shared=["steam"]), "steam") == "aa"


def test_an_ageing_series(build):
    series = {"time": "0 h"}, {"time": "2 days"}
    study = build(*series)
    assert [spectrum.time for spectrum in study.spectra] == [0, 172800]
    assert (owners(study, "i_star"), owners(study, "sigma_i")) == ("ab", "aa")
    assert owners(build(*series, shared=["i_star"]), "i_star") == "aa"


def test_arrhenius_joins_temperatures_but_not_gases(build):
    study = build({}, COOL, COOL | WET, model={"arrhenius": True})
    assert [owners(study, name) for name in ("sigma_i", "i_star", "C_dl")] == ["aaa", "aac", "abb"]
    assert {"E_sigma_i", "E_i_star"} < set(study.priors)
    assert study.priors["i_star[c]"] == build().priors["i_star"]


def test_each_temperature_gets_the_prior_that_suits_it(build):
    study = build({}, COOL)
    assert study.priors["sigma_i[a]"] == build().priors["sigma_i"]
    assert study.priors["sigma_i[b]"] == build(COOL).priors["sigma_i"]


def test_any_parameter_may_stand_under_a_spectrum(build):
    study = build({}, {"C_dl": "1 F/cm3"}, {})
    assert owners(study, "C_dl") == "aba"
    assert study.fixed["C_dl[b]"] == 1e6


def test_a_label_in_the_priors_reaches_one_spectrum(build):
    study = build({}, {}, priors=["literature", {"R_hfr[b]": 1e-5}])
    assert study.fixed["R_hfr[b]"] == 1e-5
    assert "R_hfr[a]" in study.priors


@pytest.mark.parametrize(
    ("second", "keys", "cause"),
    [
        ({}, {"shared": ["C_dl"], "per_spectrum": ["C_dl"]}, "both shared and per_spectrum"),
        ({}, {"shared": ["istar"]}, 'Did you mean "i_star"'),
        ({}, {"shared": ["R_cat"]}, "does not use"),
        (WET, {"shared": ["steam"]}, "different values"),
        ({"time": "1 h"}, {}, "this one has none"),
        ({}, {"priors": ["literature", {"C_dl[b]": 1e6}]}, "shares its C_dl with a"),
        (COOL, {"model": {"arrhenius": True}, "per_spectrum": ["i_star"]}, "cannot both"),
        (COOL | {"sigma_i": 0.1}, {"model": {"arrhenius": True}}, "under a spectrum"),
    ],
)
def test_contradictions_are_refused(build, second, keys, cause):
    with pytest.raises(InputError, match=cause):
        build({}, second, **keys)
