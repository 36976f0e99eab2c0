"""All that is said of one posterior, each part worked out when first asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Real

from sofc_bayes._types import Array
from sofc_bayes.analysis import cautions, estimates, fit_checks, modes, predictions, sensitivity
from sofc_bayes.analysis.ageing import Ageing, ageing
from sofc_bayes.analysis.degeneracy.findings import Degeneracies, find_degeneracies
from sofc_bayes.analysis.fit_checks import LeaveOneOut
from sofc_bayes.analysis.notes import notes
from sofc_bayes.analysis.planning.ranking import Plan, plan
from sofc_bayes.errors import InputError
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.spectra.checks import SpectrumChecks, check_spectrum
from sofc_bayes.study.schema import Study


def check_interval(interval: float) -> float:
    if not (isinstance(interval, Real) and 0 < float(interval) < 1):
        raise InputError(f"the interval is {interval}. Give a probability below 1, such as 0.95.")
    return float(interval)


@dataclass(frozen=True, eq=False)
class Assessment:
    posterior: Posterior
    #: The probability of every interval that is shown.
    interval: float = 0.95

    def __post_init__(self) -> None:
        object.__setattr__(self, "interval", check_interval(self.interval))

    @property
    def study(self) -> Study:
        return self.posterior.study

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def converged(self) -> bool:
        return self.posterior.converged

    @cached_property
    def estimates(self) -> dict[str, estimates.Estimate]:
        """Every free and derived quantity, by label."""
        return estimates.estimates(self.posterior, self.interval)

    @cached_property
    def correlations(self) -> Array:
        """Rank correlations, in the order of ``estimates``."""
        return estimates.rank_correlations(self.posterior)

    @cached_property
    def modes(self) -> list[modes.Mode]:
        return modes.find_modes(self.posterior, self.interval)

    @cached_property
    def predictions(self) -> list[predictions.Prediction]:
        return [predictions.predict(self.posterior, k) for k in range(len(self.study.spectra))]

    @cached_property
    def data_checks(self) -> list[SpectrumChecks]:
        """Of each spectrum's fitted points, in the order of ``study.data``."""
        return [check_spectrum(*self.study.data(spectrum)) for spectrum in self.study.spectra]

    @cached_property
    def fit_checks(self) -> list[fit_checks.FitCheck]:
        return [fit_checks.check_fit(self.posterior, k) for k in range(len(self.study.spectra))]

    @cached_property
    def leave_one_out(self) -> LeaveOneOut:
        return fit_checks.leave_one_out(self.posterior)

    @cached_property
    def sensitivity(self) -> sensitivity.Sensitivity:
        return sensitivity.power_scaling(self.posterior)

    @cached_property
    def degeneracies(self) -> Degeneracies:
        """What the spectra fix, and what they leave free."""
        return find_degeneracies(self.posterior)

    def leans_on_priors(self, label: str) -> bool:
        """Whether other priors would move a number, however far the data have narrowed it."""
        exact = any(label in direction.exponents for direction in self.degeneracies.exact)
        return exact or bool(self.sensitivity.leans_on(label))

    @cached_property
    def ageing(self) -> Ageing | None:
        """None unless the spectra have times that differ."""
        return ageing(self.posterior, self.interval)

    @cached_property
    def next_measurements(self) -> Plan | None:
        """Ranked for a usual rig. None if every parameter of the cell is fixed."""
        try:
            return plan(self.posterior)
        except InputError:
            return None

    @cached_property
    def warnings(self) -> list[cautions.Caution]:
        """The gravest first."""
        return [
            *cautions.about_sampling(self.posterior),
            *cautions.about_data(self.posterior, self.data_checks),
            *cautions.about_fit(self.posterior, self.fit_checks),
            *cautions.about_modes(self.posterior, self.modes),
            *cautions.about_model(self.posterior),
            *cautions.about_values(self.posterior),
        ]

    def warnings_on(self, label: str) -> list[cautions.Caution]:
        """The warnings that belong beside one number."""
        return [caution for caution in self.warnings if label in caution.parameters]

    @cached_property
    def notes(self) -> list[str]:
        """What was assumed or decided for the user."""
        return notes(self.posterior)
