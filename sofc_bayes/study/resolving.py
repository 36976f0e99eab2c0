"""From layers of statements to labelled entries: what the model needs, and who shares it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from sofc_bayes.parameters import MICROSTRUCTURE, make_label, split_label
from sofc_bayes.physics.constants import DEFAULTS
from sofc_bayes.physics.elements import EXTRAS
from sofc_bayes.study.cells import CARRIED, transport_trend
from sofc_bayes.study.conditions import Conditions, settle_conditions
from sofc_bayes.study.hints import CONDITIONS, GEOMETRY
from sofc_bayes.study.layers import SETTABLE, Layer, stack
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.prior_sets import DEFAULT_SET, load_prior_set
from sofc_bayes.study.schema import Entry, Measurement, Model
from sofc_bayes.study.sharing import sharing_key
from sofc_bayes.study.statements import Statement, scale

#: Any other parameter is needed, unless it belongs to an option that is off.
_WHEN_GIVEN = (*MICROSTRUCTURE, *DEFAULTS, *CONDITIONS, "viscosity", "D_free")
_FROM_DEFAULT_SET = ("noise", "discrepancy", "E_sigma_i", "E_i_star")


@dataclass(frozen=True)
class Member:
    """A spectrum, with where it was written and the parameters stated under it."""

    measurement: Measurement
    node: Node
    own: Layer


@dataclass(frozen=True)
class _Settled:
    member: Member
    table: Layer
    conditions: Conditions

    @property
    def name(self) -> str:
        return self.member.measurement.name


def _why_unused(name: str, model: Model) -> str | None:
    """Which option of the model a parameter is waiting for, if any."""
    for extra, arc in EXTRAS.items():
        if name in arc.parameters and extra not in model.extras:
            return f"extras does not list {extra}"
    if name.startswith("E_") and name.removeprefix("E_") not in model.arrhenius:
        return "the model has no arrhenius option set"
    if name == "discrepancy" and not model.discrepancy:
        return "the model has no discrepancy option set"
    return "nernst overrides it" if name == "b_h" and model.nernst else None


@dataclass
class Resolver:
    """Fills in each measurement's ``labels`` and returns the entries that they point to."""

    model: Model
    electrodes: int
    #: Prior sets, entries in place and the cell, weakest first.
    layers: list[Layer]
    shared: dict[str, Node]
    per_spectrum: dict[str, Node]
    #: Where to point when a parameter of the cell, or any other, is missing.
    cell_place: Node
    priors_place: Node
    notes: list[str]

    def resolve(self, members: list[Member]) -> dict[str, Entry]:
        self._check_labels(members)
        self._check_arrhenius(members)
        spectra = [self._settle(member) for member in members]
        if self.model.arrhenius and len({each.conditions.temperature for each in spectra}) == 1:
            self.notes.append("The spectra have one temperature, so they fix no activation energy.")
        entries = {}
        for name in SETTABLE:
            groups: dict[Hashable, list[_Settled]] = {}
            for spectrum in spectra:
                if name in spectrum.table:
                    groups.setdefault(self._group(name, spectrum), []).append(spectrum)
            self._check_sharing(name, list(groups.values()))
            for group in groups.values():
                label = make_label(name, None if len(group) == len(spectra) else group[0].name)
                entries[label] = self._entry(name, group[0], spectra[0])
                for spectrum in group:
                    spectrum.member.measurement.labels[name] = label
        return entries

    def _settle(self, member: Member) -> _Settled:
        defaults = {
            name: Statement(Entry(value, origin="default"), member.node, shipped=True)
            for name, value in DEFAULTS.items()
        }
        table = defaults | stack([*self.layers, member.own], member.measurement.name, self.notes)
        needed = [k for k in SETTABLE if k not in _WHEN_GIVEN and not _why_unused(k, self.model)]
        for name in _FROM_DEFAULT_SET:
            if name in needed and name not in table:
                table[name] = load_prior_set(DEFAULT_SET).statements[name]
                self.notes.append(f"The priors lack {name}, so it has that of {DEFAULT_SET}.")
        self._refuse_missing(table, needed)
        for name in [name for name in table if name not in (*needed, *_WHEN_GIVEN)]:
            unused = table.pop(name)
            if name == "b_h":
                self.notes.append(
                    "nernst ties b_h to beta and the temperature, and overrides the entry for b_h "
                    f"from {unused.entry.origin}."
                )
            elif unused.entry.origin == "study":
                why = _why_unused(name, self.model)
                self.notes.append(f"{name} is given, but is not used: {why}.")
        return _Settled(
            member, table, settle_conditions(table, member.node, self.model, self.electrodes)
        )

    def _refuse_missing(self, table: Layer, needed: list[str]) -> None:
        missing = [name for name in needed if name not in table]
        geometry = [name for name in missing if name in GEOMETRY]
        # The default set would give active_thickness, along with whatever else is missing.
        if geometry and (geometry != ["active_thickness"] or geometry == missing):
            raise self.cell_place.error(
                f"the cell has no {' and no '.join(geometry)}. Add a value with its unit, or a "
                'prior, under "cell:".'
            )
        if sum(name in table for name in MICROSTRUCTURE) < 2:
            missing.append("two of lambda, D_K_h and pore_diameter")
        if missing:
            raise self.priors_place.error(
                f"the model needs a value or a prior for {', '.join(missing)}. Give them under "
                f'"priors:", or put "{DEFAULT_SET}" first in that list.'
            )

    def _group(self, name: str, spectrum: _Settled) -> Hashable:
        """Equal for the spectra that share one value of this parameter."""
        if name in self.shared:
            return spectrum.table[name].entry.value
        own = name in spectrum.member.own or name in self.per_spectrum
        inlet = spectrum.conditions.at_inlet
        return sharing_key(name, spectrum.member.measurement, inlet, self.model, own=own)

    def _entry(self, name: str, spectrum: _Settled, first: _Settled) -> Entry:
        stated = spectrum.table[name]
        if not stated.entry.source and stated.entry.origin not in ("study", "default"):
            self.notes.append(f"The prior set {stated.entry.origin} gives no source for {name}.")
        if name == "R_conv" and stated.shipped and spectrum.conditions.flow is not None:
            self.notes.append(
                f"The prior of R_conv comes from the fuel flow, not from {stated.entry.origin}."
            )
            return spectrum.conditions.conversion_prior(stated.entry.origin)
        here, there = spectrum.conditions, first.conditions
        for_this_one = name in spectrum.member.own or split_label(stated.node.key)[1] is not None
        if name in CARRIED and not for_this_one and spectrum is not first:
            factor = transport_trend(name, here.at_anode) / transport_trend(name, there.at_anode)
            return scale(stated.at(there.temperature, there.pressure), float(factor))
        state = there if name in self.model.arrhenius else here
        return stated.at(state.temperature, state.pressure)

    def _check_sharing(self, name: str, groups: list[list[_Settled]]) -> None:
        listed = self.shared.get(name) or self.per_spectrum.get(name)
        if listed is not None and not groups:
            raise listed.error(
                f"{listed.key} lists {name}, which this study does not use or works out from "
                "other parameters. Remove it."
            )
        if name in self.shared and len(groups) > 1 and all(len(group) == 1 for group in groups):
            raise self.shared[name].error(
                f"{name} cannot be shared, because the spectra give it different values or "
                "priors. Make those equal, or remove it from shared."
            )
        for leader, *followers in groups:
            for follower in followers:
                stated = follower.table[name]
                differs = stated.entry.value != leader.table[name].entry.value
                if differs and split_label(stated.node.key)[1] is not None:
                    raise stated.node.error(
                        f"{follower.name} shares its {name} with {leader.name}. Write "
                        f"{make_label(name, leader.name)}, or list {name} under per_spectrum."
                    )

    def _check_labels(self, members: list[Member]) -> None:
        names = [member.measurement.name for member in members]
        for layer in self.layers:
            for label, stated in layer.items():
                if split_label(label)[1] not in (None, *names):
                    raise stated.node.error(
                        f"{label} names no spectrum of this study. Use one of: {', '.join(names)}."
                    )

    def _check_arrhenius(self, members: list[Member]) -> None:
        for name in self.model.arrhenius:
            for member in members:
                if name in member.own:
                    raise member.own[name].node.error(
                        f"{name} follows an Arrhenius law from the first spectrum's temperature, "
                        'so it cannot be given under a spectrum. Move it to "priors:".'
                    )
            if name in self.per_spectrum:
                raise self.per_spectrum[name].error(
                    f"{name} cannot both follow an Arrhenius law and be free in each spectrum. "
                    "Remove it from arrhenius or from per_spectrum."
                )
