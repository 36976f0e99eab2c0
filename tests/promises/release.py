"""Small synthetic studies, and what the first release computed for them.

The records in tests/data/release were written by running this file on that release, and never
change. Only the public interface is used, so that any later version can be held against them.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import sofc_bayes as sb

RECORDS = Path(__file__).parents[1] / "data" / "release"
FREQUENCY = np.geomspace(1e5, 0.1, 19)
PROBABILITIES = [0.025, 0.5, 0.975]
CELL = {"area": "1.54 cm^2", "support_thickness": "680 um"}
USUAL = {"temperature": "800 degC", "pressure": "1 atm", "steam": "4.2 %", "current_density": 0}
TRUTH = {
    **{"lambda": 0.076, "D_K_h": 8.1e-5, "porosity": 0.35, "sigma_i": 0.165, "C_dl": 3.4e6},
    **{"b_h": 0.107, "i_star": 3.55e8, "beta": 1 / 3, "R_hfr": 2.7e-5, "L_cab": 4.18e-7},
    **{"active_thickness": 15e-6, "noise": 0.003},
}


def normal(mean, sd):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def lognormal(low, high):
    return {"distribution": "lognormal", "interval": [low, high]}


MULTI = {"transport": "multicomponent"}
COLD, HOT = {"temperature": "750 degC"}, {"temperature": "850 degC"}
WET, DENSE = {"steam": "30 %"}, {"pressure": "3 atm"}
DILUTE = {"steam": "5 %", "nitrogen": "60 %"}
LOAD = {"current_density": "300 mA/cm^2"}
#: The arguments of make_study. A spectrum gives what differs from USUAL; None leaves a key out.
STUDIES = {
    "literature": {},
    "kulikovsky2025": {"priors": ["kulikovsky2025"]},
    "vague": {"priors": ["vague"], "model": {"extras": ["cathode"]}},
    "isobaric": {"model": {"transport": "isobaric"}},
    "warburg": {"model": {"transport": "warburg"}},
    "nitrogen": {"model": MULTI | {"nernst": True}, "spectra": [DILUTE]},
    "extras": {"model": {"extras": ["gas_conversion", "cathode"]}},
    "student_t": {"model": {"likelihood": "student_t"}},
    "discrepancy": {"model": {"discrepancy": True}},
    "uneven_noise": {"model": {"uneven_noise": True}},
    "every_noise_option": {
        "model": {"likelihood": "student_t", "discrepancy": True, "uneven_noise": True},
        "spectra": [{}, WET],
    },
    "symmetric": {"cell": {"electrodes": 2}, "model": {"extras": ["gas_conversion"]}},
    "uncertain_area_and_steam": {
        "cell": {"area": normal("1.54 cm^2", "0.05 cm^2")},
        "spectra": [{"steam": normal("4.2 %", "0.5 %"), "unit": "ohm"}, WET],
    },
    "uncertain_temperature": {
        "model": MULTI | {"arrhenius": True, "nernst": True},
        "spectra": [{"temperature": normal("1073 K", "3 K")}, COLD],
    },
    "pore_diameter": {
        "cell": {"pore_diameter": lognormal("0.5 um", "2 um"), "porosity": 0.3},
        "spectra": [{}, COLD],
    },
    "flat_priors": {
        "priors": [
            "literature",
            {
                "lambda": {"distribution": "uniform", "bounds": [0.02, 0.3]},
                "sigma_i": {"distribution": "loguniform", "bounds": [0.01, 10]},
                "R_hfr[s1]": lognormal(1e-5, 5e-5),
                "beta": 0.5,
            },
        ],
        "spectra": [{}, {}],
    },
    "temperatures": {"spectra": [{}, COLD, COLD | WET]},
    "gases": {"model": MULTI, "spectra": [{}, WET, DILUTE, DENSE]},
    "arrhenius": {"model": MULTI | {"arrhenius": True}, "spectra": [{}, COLD, HOT | WET]},
    "arrhenius_of_one": {"model": {"arrhenius": ["sigma_i"]}, "spectra": [{}, COLD, COLD | WET]},
    "shared": {
        "model": {"extras": ["cathode"]},
        "spectra": [{}, COLD, WET],
        "shared": ["C_dl", "R_hfr", "noise", "n_cat"],
    },
    "per_spectrum": {
        "spectra": [{}, HOT, {"L_cab": lognormal("100 nH", "900 nH")}],
        "per_spectrum": ["lambda", "D_K_h", "C_dl"],
    },
    "times": {"spectra": [{"time": "0 h"}, {"time": "100 h"}, {"time": "500 h"}]},
    "given_gas_properties": {
        "cell": {"viscosity": "2.5e-5 Pa s", "D_free": lognormal("6 cm^2/s", "10 cm^2/s")},
        "spectra": [{}, COLD | WET, DENSE],
    },
    "given_gas_properties_with_nitrogen": {
        "cell": {"viscosity": lognormal(2e-5, 3e-5), "D_free": "8 cm^2/s"},
        "model": MULTI,
        "spectra": [{}, HOT | DILUTE],
    },
    "load": {"spectra": [LOAD]},
    "load_closed_form": {"model": {"anode": "analytical"}, "spectra": [LOAD]},
    "load_with_flow": {
        "model": MULTI | {"anode": "numerical", "extras": ["gas_conversion"]},
        "cell": {"fuel_flow": "100 sccm"},
        "spectra": [WET, WET | LOAD, WET | {"current_density": None, "current": "-0.2 A"}],
    },
    "uncertain_flow_and_current": {
        "cell": {"area": normal("1.54 cm^2", "0.05 cm^2")},
        "spectra": [
            {
                "current_density": None,
                "current": normal("0.4 A", "0.01 A"),
                "fuel_flow": lognormal("80 sccm", "120 sccm"),
                "unit": "ohm",
            }
        ],
    },
    "points_left_out": {"spectra": [{"frequency_range": ["1 Hz", "50 kHz"], "exclude": [100]}]},
}
FITTED = ["literature", "student_t", "arrhenius", "load"]
STORED = "load_with_flow"


def study_of(name, data=None):
    """``data`` has each spectrum's real and imaginary parts; without it they await simulation."""
    given, spectra = STUDIES[name], []
    for k, own in enumerate(given.get("spectra", [{}])):
        stated = {key: v for key, v in ({"unit": "ohm m2"} | USUAL | own).items() if v is not None}
        z = np.array([1, 1j]) @ data[k] if data else 1e-4 / (1 + 1j * FREQUENCY)
        spectra.append({"name": f"s{k}", "frequency": FREQUENCY, "impedance": z} | stated)
    cell = CELL | given.get("cell", {})
    return sb.make_study(**given | {"name": name, "cell": cell, "spectra": spectra})


def summary_of(result):
    keys = ("median", "lower", "upper", "ess_bulk", "ess_tail", "r_hat", "determined_by")
    return {
        "log_evidence": result.log_evidence,
        "log_evidence_error": result.log_evidence_error,
        "elpd": result.leave_one_out.elpd,
        "estimates": {
            label: {key: getattr(estimate, key) for key in keys}
            for label, estimate in result.estimates.items()
        },
    }


def rounded(numbers):
    return [float(f"{number:.7g}") for number in numbers]


def record_study(name):
    """The densities at the truth, near it, and at a point in the middle half of each prior."""
    design = study_of(name)
    truth = {k: TRUTH.get(k.partition("[")[0], p.quantile(0.5)) for k, p in design.priors.items()}
    simulated = sb.simulate(design, truth, seed=1).study.spectra
    data = [[rounded(s.impedance.real), rounded(s.impedance.imag)] for s in simulated]
    study, rng = study_of(name, data), np.random.default_rng(1)
    points = {
        k: rounded([truth[k], truth[k] * rng.normal(1, 0.01), p.quantile(rng.uniform(0.25, 0.75))])
        for k, p in study.priors.items()
    }
    arrays = {label: np.array(values) for label, values in points.items()}
    return {
        "data": data,
        "priors": {k: p.quantile(PROBABILITIES).tolist() for k, p in study.priors.items()},
        "fixed": study.fixed,
        "points": points,
        "log_likelihood": sb.log_likelihood(study, arrays).tolist(),
        "log_posterior": sb.log_posterior(study, arrays).tolist(),
        "last_point": sb.simulate(study, {k: v[-1] for k, v in points.items()}, seed=1).truth,
    }


def write(name, records):
    lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in records.items())
    (RECORDS / name).write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def record_result(study):
    """Only a few of its draws are kept, so that the file is small."""
    with tempfile.TemporaryDirectory() as folder:
        sb.fit(study, seed=1, ess=100, output=folder, report=False)
        with xr.open_datatree(Path(folder) / "posterior.nc", engine="h5netcdf") as tree:
            few = tree.isel(draw=slice(None, None, 40))
            few.to_netcdf(RECORDS / "posterior.nc", engine="h5netcdf")
    write("stored.json", summary_of(sb.load_result(RECORDS / "posterior.nc")))


def record():
    RECORDS.mkdir()
    records = {name: record_study(name) for name in STUDIES}
    write("studies.json", records)
    studies = {name: study_of(name, each["data"]) for name, each in records.items()}
    record_result(studies[STORED])
    write("fits.json", {k: summary_of(sb.fit(studies[k], seed=1, ess=4000)) for k in FITTED})


if __name__ == "__main__":
    record()
