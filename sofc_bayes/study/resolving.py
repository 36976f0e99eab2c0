"""From layers of statements to labelled entries: what the model needs, and who shares it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from sofc_bayes.parameters import (
    ANODE,
    CONDITION_ERRORS,
    CONDITIONS,
    GEOMETRY,
    MICROSTRUCTURE,
    PARAMETERS,
    SAMPLED_ERRORS,
    WHOLE_CELL,
    make_label,
    position,
    split_label,
)
from sofc_bayes.physics.constants import DEFAULTS
from sofc_bayes.physics.elements import EXTRAS
from sofc_bayes.study.conditions import Conditions, settle_conditions
from sofc_bayes.study.laws import coefficient_of, log_factor, varied
from sofc_bayes.study.layers import OXYGEN_IN_AIR, Layer, stack
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.prior_sets import DEFAULT_SET, usual_statement
from sofc_bayes.study.schema import Entry, Measured, MeasuredCurve, Study
from sofc_bayes.study.sharing import sharing_key
from sofc_bayes.study.statements import Statement, scale

#: Used if they are given. Any other parameter is either needed, or waits for an option.
_WHEN_GIVEN = (*MICROSTRUCTURE, "tortuosity", *DEFAULTS, *CONDITIONS, "viscosity", "D_free")
#: What the study's own priors have to give. Whatever else they lack comes from the default set.
_OF_EVERY_CELL = (
    *GEOMETRY,
    *(k for k in ANODE if k not in MICROSTRUCTURE),
    "beta",
    "R_hfr",
    "L_cab",
)


@dataclass
class Member:
    """A measurement, with where it was written and the parameters stated under it."""

    measured: Measured
    node: Node
    own: Layer
    #: All that holds for it, and its typical conditions. The resolver fills them in.
    table: Layer = field(init=False)
    conditions: Conditions = field(init=False)

    @property
    def name(self) -> str:
        return self.measured.name


@dataclass
class Resolver:
    """Gives a study its laws and entries, and each measurement the labels that point to them."""

    #: With its options and measurements, but no entries yet.
    study: Study
    members: list[Member]
    #: Prior sets, entries in place and the cell, weakest first.
    layers: list[Layer]
    #: The laws that the study names, by parameter.
    named_laws: dict[str, dict[str, Node]]
    #: The study's keys, to point at in errors.
    places: dict[str, Node]
    notes: list[str]

    def resolve(self) -> Study:
        self._check_labels()
        for member in self.members:
            self._settle(member)
        self._choose_laws()
        for member in self.members:
            self._complete(member)
        entries = {}
        used = (name for member in self.members for name in member.table)
        names = dict.fromkeys([*used, *self.study.shared, *self.study.per_spectrum])
        for name in sorted(names, key=position):
            groups: dict[Hashable, list[Member]] = {}
            for member in self.members:
                if name in member.table:
                    groups.setdefault(self._group(name, member), []).append(member)
            self._check_sharing(name, list(groups.values()))
            users = [m for m in self.members if name in m.table or name in _WHEN_GIVEN]
            for group in groups.values():
                label = make_label(name, None if len(group) == len(users) else group[0].name)
                entries[label] = self._entry(name, group[0])
                for member in group:
                    member.measured.labels[name] = label
        return replace(self.study, entries=entries)

    def _settle(self, member: Member) -> None:
        """Stack a measurement's statements, and check its conditions."""
        model = self.study.model
        defaults = {**DEFAULTS, **({"oxygen": OXYGEN_IN_AIR} if model.whole_cell else {})}
        table = {
            name: Statement(Entry(value, origin="default"), member.node, shipped=True)
            for name, value in defaults.items()
        }
        member.table = table | stack([*self.layers, member.own], member.name, self.notes)
        self._refuse_missing(member.table)
        member.conditions = settle_conditions(
            member.table, member.node, self.study, member.measured, self.notes
        )

    def _refuse_missing(self, table: Layer) -> None:
        model = self.study.model
        extras = () if model.whole_cell else (e for e in model.elements if e.name in EXTRAS)
        needed = [*_OF_EVERY_CELL, *(name for element in extras for name in element.parameters)]
        missing = [k for k in needed if k not in table and not (k == "b_h" and model.nernst)]
        geometry = [name for name in missing if name in GEOMETRY]
        # The default set would give active_thickness, along with whatever else is missing.
        if geometry and (geometry != ["active_thickness"] or geometry == missing):
            raise self.places["cell"].error(
                f"the cell has no {' and no '.join(geometry)}. Add a value with its unit, or a "
                'prior, under "cell:".'
            )
        if sum(name in table for name in (*MICROSTRUCTURE, "tortuosity")) < 2:
            missing.append("two of lambda, D_K_h and pore_diameter")
        if missing:
            raise self.places["priors"].error(
                f"the model needs a value or a prior for {', '.join(missing)}. Give them under "
                f'"priors:", or put "{DEFAULT_SET}" first in that list.'
            )

    def _choose_laws(self) -> None:
        """Those that the study names; for a whole cell, the usual ones of every other parameter."""
        study, first = self.study, self.members[0]
        changing = varied([member.conditions.at_inlet for member in self.members])
        used = [*self._of_the_cell(), *(name for name in _WHEN_GIVEN if name in first.table)]
        settled = (*study.shared, *study.per_spectrum, *self.named_laws)
        given = {name for name, stated in first.table.items() if stated.entry.origin == "study"}
        laws, apart = {}, []
        for name in (name for name in used if study.model.whole_cell and name not in settled):
            usual = tuple(
                law
                for law in PARAMETERS[name].laws
                if law in changing or (coefficient_of(name, law) in given and law != "time")
            )
            if not any(name in m.own or self._named_for(name, m) for m in self.members):
                laws[name] = usual
            elif changing.intersection(usual):
                apart.append(name)
                self.notes.append(
                    f"{name} is given for one spectrum, so it follows no law, and each has its own."
                )
        for name in study.model.arrhenius:
            self._check_follower(name, "an Arrhenius law", "arrhenius")
            laws[name] = tuple(dict.fromkeys(["temperature", *laws.get(name, ())]))
            if "temperature" not in changing:
                self.notes.append(
                    "The spectra have one temperature, so they fix no activation energy."
                )
        for name, named in self.named_laws.items():
            place = self.places["laws"].mapping()[name]
            if name not in used:
                remedy = (
                    "Name tortuosity" if name == "lambda" and "tortuosity" in used else "Remove it"
                )
                raise place.error(
                    f"laws names {name}, which this study does not use or works out from other "
                    f"parameters. {remedy}."
                )
            if name in study.model.arrhenius:
                raise place.error(
                    f"both arrhenius and laws name {name}. List temperature among its laws, and "
                    "take it out of arrhenius."
                )
            self._check_follower(name, "the laws named for it", "laws")
            for law, node in named.items():
                self._check_law(name, law, node, changing)
            laws[name] = tuple(named)
        kept = sorted((k for k, own in laws.items() if own or k in self.named_laws), key=position)
        self.study = replace(
            study,
            laws={name: laws[name] for name in kept},
            named_laws=tuple(name for name in kept if name in self.named_laws),
            per_spectrum=(*study.per_spectrum, *apart),
        )

    def _named_for(self, name: str, member: Member) -> bool:
        """Whether the priors give a parameter for this measurement, as in ``R_hfr[ocv]``."""
        return name in member.table and split_label(member.table[name].node.key)[1] is not None

    def _check_follower(self, name: str, what: str, key: str) -> None:
        for member in self.members:
            if name in member.own:
                raise member.own[name].node.error(
                    f"{name} follows {what} from the first spectrum's conditions, so it cannot be "
                    'given under a spectrum. Move it to "priors:".'
                )
        if name in self.study.per_spectrum:
            raise self.places["per_spectrum"].error(
                f"{name} cannot both follow {what} and be free in each spectrum. "
                f"Remove it from {key} or from per_spectrum."
            )

    def _check_law(self, name: str, law: str, node: Node, changing: set[str]) -> None:
        if law == "scatter":
            return
        for member in self.members:
            given = member.conditions.at_inlet.get(law)
            if given is None or (given == 0 and law != "time"):
                raise node.error(
                    f"{name} cannot follow the {law}, because {member.name} has no {law}. "
                    f'Give "{law}:" for every spectrum, or remove the law.'
                )
        if law not in changing:
            self.notes.append(
                f"The {law} hardly varies, so {coefficient_of(name, law)} will follow its prior."
            )

    def _of_the_cell(self) -> list[str]:
        """The parameters of the physical model that have to have a value."""
        model = self.study.model
        names = [name for name in _OF_EVERY_CELL if not (name == "b_h" and model.nernst)]
        return [*names, *model.element_parameters, *(WHOLE_CELL * model.whole_cell)]

    def _needed(self, measured: Measured) -> list[str]:
        model, names = self.study.model, self._of_the_cell()
        for name, laws in self.study.laws.items():
            names += [coefficient_of(name, law) for law in laws]
            names += [f"departure_{name}"] * ("scatter" in laws)
        if model.condition_errors:
            names += CONDITION_ERRORS.values()
        if isinstance(measured, MeasuredCurve):
            names += [*SAMPLED_ERRORS.values()] * model.condition_errors
            return [*names, "voltage_offset", "voltage_noise", "curve_discrepancy"]
        if model.whole_cell and measured.voltage is not None:
            names += ["voltage_offset", "voltage_error"]
        return [*names, "noise", *["discrepancy"] * model.discrepancy]

    def _complete(self, member: Member) -> None:
        """Add what the priors lack, and take out what is not used."""
        table, needed = member.table, self._needed(member.measured)
        times = [each.measured.time or 0.0 for each in self.members]
        for name in needed:
            if name == "voltage_noise" and name not in table:
                assert isinstance(member.measured, MeasuredCurve)
                source = "The scatter of the curve about a smooth line."
                entry = Entry(member.measured.scatter, source, "default")
                table[name] = Statement(entry, member.node, shipped=True)
            elif name not in table:
                table[name] = usual_statement(name, max(times) - min(times))
                if table[name].entry.origin == DEFAULT_SET:
                    self.notes.append(f"The priors lack {name}, so it has that of {DEFAULT_SET}.")
            elif name.endswith("_error") and not isinstance(table[name].entry.value, float):
                raise table[name].node.error(
                    f"{name} is the size of an error, and cannot have a prior. Give one value."
                )
        anyone = {name for each in self.members for name in self._needed(each.measured)}
        for name in [name for name in table if name not in (*needed, *_WHEN_GIVEN)]:
            unused = table.pop(name)
            if name == "b_h" and not (unused.shipped and self.study.model.whole_cell):
                self.notes.append(
                    "nernst ties b_h to beta and the temperature, and overrides the entry for b_h "
                    f"from {unused.entry.origin}."
                )
            elif unused.entry.origin == "study" and name not in anyone:
                self.notes.append(f"{name} is given, but is not used: {_why_unused(name)}.")

    def _group(self, name: str, member: Member) -> Hashable:
        """Equal for the measurements that share one value of this parameter."""
        if name in self.study.shared:
            return member.table[name].entry.value
        own = name in member.own or (self.study.model.whole_cell and self._named_for(name, member))
        # A spectrum that states its own gas or current changes what the others inherit, too.
        inherited = member.table[name].entry.value if name in CONDITIONS else None
        inlet = member.conditions.at_inlet
        return sharing_key(self.study, name, member.measured, inlet, own=own), inherited

    def _entry(self, name: str, member: Member) -> Entry:
        stated, first = member.table[name], self.members[0]
        if not stated.entry.source and stated.entry.origin not in ("study", "default"):
            self.notes.append(f"The prior set {stated.entry.origin} gives no source for {name}.")
        if name == "R_conv" and stated.shipped and member.conditions.flow is not None:
            self.notes.append(
                f"The prior of R_conv comes from the fuel flow, not from {stated.entry.origin}."
            )
            return member.conditions.conversion_prior(stated.entry.origin)
        here, there = member.conditions, first.conditions
        for_this_one = name in member.own or self._named_for(name, member)
        if (theory := PARAMETERS[name].theory) and not for_this_one and member is not first:
            factor = math.exp(log_factor(name, theory, here.at_anode, there.at_anode))
            return scale(stated.at(there.temperature, there.pressure), factor)
        state = there if name in self.study.laws else here
        return stated.at(state.temperature, state.pressure)

    def _check_sharing(self, name: str, groups: Sequence[list[Member]]) -> None:
        key = "shared" if name in self.study.shared else "per_spectrum"
        if not groups:
            raise self.places[key].error(
                f"{key} lists {name}, which this study does not use or works out from "
                "other parameters. Remove it."
            )
        if key == "shared" and len(groups) > 1 and all(len(group) == 1 for group in groups):
            raise self.places[key].error(
                f"{name} cannot be shared, because the spectra give it different values or "
                "priors. Make those equal, or remove it from shared."
            )
        for leader, *followers in groups:
            for follower in followers:
                stated = follower.table[name]
                differs = stated.entry.value != leader.table[name].entry.value
                if differs and self._named_for(name, follower):
                    raise stated.node.error(
                        f"{follower.name} shares its {name} with {leader.name}. Write "
                        f"{make_label(name, leader.name)}, or list {name} under per_spectrum."
                    )

    def _check_labels(self) -> None:
        names = [member.name for member in self.members]
        for layer in self.layers:
            for label, stated in layer.items():
                if split_label(label)[1] not in (None, *names):
                    raise stated.node.error(
                        f"{label} names no spectrum of this study. Use one of: {', '.join(names)}."
                    )


def _why_unused(name: str) -> str:
    """Which option of the study a parameter is waiting for."""
    if extras := [extra for extra, element in EXTRAS.items() if name in element.parameters]:
        return f"extras does not list {extras[0]}"
    if follower := PARAMETERS[name].of:
        return f"neither laws nor arrhenius gives {follower} that law"
    if name in ("discrepancy", *CONDITION_ERRORS.values()):
        return (
            f"the model has no {name if name == 'discrepancy' else 'condition_errors'} option set"
        )
    if name.startswith(("voltage", "curve")):
        return "the study fits no such voltage"
    return "the model has no whole_cell option set" if name in PARAMETERS else "it has no such arc"
