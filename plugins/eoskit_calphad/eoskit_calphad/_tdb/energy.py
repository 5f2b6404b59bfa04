"""The Gibbs energy of the compound energy formalism, recorded at one P, T and composition."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from eoskit_core.primitives import einstein_free_energy

from .._expressions import GAS_CONSTANT, predefined
from .._pressure import Isotherm
from .magnetism import magnetic_gibbs
from .selection import Selection
from .terms import EINSTEIN_KINDS, MAGNETIC_KINDS, Fractions, Term, Terms

_PER_FORMULA_UNIT = ("V0", "VT", "VC")


class Energy:
    def __init__(
        self, selection: Selection, fractions: Fractions, pressure: Any, temperature: Any
    ) -> None:
        self.selection = selection
        self.pressure, self.temperature = pressure, temperature
        scope = predefined(pressure, temperature)
        for name, function in selection.functions.items():
            function.value.define(name, scope)
        self._values = {p.command: p.value.evaluate(scope) for p in selection.parameters}
        self.fractions = fractions
        #: The fractions of the disordered part, and the ordered phase's when it is disordered.
        self.averaged: Fractions = ()
        self.levelled: Fractions = ()
        phase = selection.phase
        if phase.disordered:
            sites = phase.sites[: phase.merged]
            merged: dict[str, Any] = {}
            for count, sublattice in zip(sites, fractions, strict=False):
                for name, fraction in sublattice.items():
                    merged[name] = merged.get(name, 0.0) + count / sum(sites) * fraction
            self.averaged = [merged, *fractions[phase.merged :]]
            self.levelled = [merged] * phase.merged + self.averaged[1:]

    def gibbs(self) -> Any:
        phase, own, disordered = self.selection.phase, self.selection.own, self.selection.disordered
        total = self._chemical(own, self.fractions) + self._ideal(own, self.fractions)
        if disordered:
            total += phase.size_ratio * self._chemical(disordered, self.averaged)
        if disordered and not phase.never_disorders:
            total += phase.size_ratio * self._ideal(disordered, self.averaged)
            total -= self._chemical(own, self.levelled) + self._ideal(own, self.levelled)
        for terms, fractions, size in self._physical_parts():
            total += size * self._magnetic(terms, fractions)
            if isotherm := self._isotherm(terms, fractions):
                total += size * isotherm.gibbs(self.pressure)
        return total

    def requirements(self) -> dict[str, Any]:
        """What the volume parameters must satisfy for a state to exist."""
        needed: dict[str, Any] = {}
        for terms, fractions, _ in self._physical_parts():
            if isotherm := self._isotherm(terms, fractions):
                for cause, holds in isotherm.requirements(self.pressure).items():
                    needed[cause] = needed.get(cause, True) & holds
        return needed

    def _physical_parts(self) -> list[tuple[Terms, Fractions, float]]:
        """The parts with a magnetic and a pressure term of their own, and their formula units."""
        phase, disordered = self.selection.phase, self.selection.disordered
        own = (self.selection.own, self.fractions, 1.0)
        if disordered is None:
            return [own]
        part = (disordered, self.averaged, phase.size_ratio)
        return [own, part] if phase.never_disorders else [part]

    def _mix(self, terms: Iterable[Term], fractions: Fractions) -> Any:
        return sum(
            (term.weight(fractions) * self._values[term.parameter.command] for term in terms),
            np.float64(0.0),
        )

    def _ordering(self, kind: str) -> Any:
        """What order adds to a magnetic or volume parameter of the disordered part."""
        phase = self.selection.phase
        if phase.disordered is None or phase.never_disorders:
            return 0.0
        terms = self.selection.own.by_kind.get(kind, [])
        change = self._mix(terms, self.fractions) - self._mix(terms, self.levelled)
        return change / phase.size_ratio if kind in _PER_FORMULA_UNIT else change

    def _ideal(self, terms: Terms, fractions: Fractions) -> Any:
        total = sum(
            sites * np.where(fraction > 0, fraction * np.log(fraction), 0.0)
            for sites, sublattice in zip(terms.phase.sites, fractions, strict=True)
            for fraction in sublattice.values()
        )
        return GAS_CONSTANT * total * self.temperature

    def _chemical(self, terms: Terms, fractions: Fractions) -> Any:
        """The mixed G, with the Einstein and two-state terms of third-generation data."""
        thermal = GAS_CONSTANT * self.temperature
        kinds = terms.by_kind

        def mixed(kind: str) -> Any:
            return self._mix(kinds.get(kind, []), fractions)

        def einstein(kind: str) -> Any:
            theta = np.exp(mixed(kind))
            zero_point = 1.5 * GAS_CONSTANT * theta
            return zero_point + 3 * thermal * einstein_free_energy(theta / self.temperature)

        total = mixed("G")
        if "THETA" in kinds:
            total += einstein("THETA")
        for logarithm, share in EINSTEIN_KINDS:
            if share in kinds:
                total += self._atoms(terms, fractions) * mixed(share) * einstein(logarithm)
        if "GD" in kinds:
            total -= thermal * np.logaddexp(0.0, -mixed("GD") / thermal)
        return total

    def _atoms(self, terms: Terms, fractions: Fractions) -> Any:
        return sum(
            sites * fraction * sum(self.selection.elements[name].values())
            for sites, sublattice in zip(terms.phase.sites, fractions, strict=True)
            for name, fraction in sublattice.items()
        )

    def _magnetic(self, terms: Terms, fractions: Fractions) -> Any:
        phase = self.selection.phase
        model = terms.phase.magnetic or (None if phase.never_disorders else phase.magnetic)
        if model is None:
            return 0.0
        curie, moment, neel = (
            self._mix(terms.by_kind.get(kind, []), fractions) + self._ordering(kind)
            for kind in MAGNETIC_KINDS
        )
        return magnetic_gibbs(model, curie, neel, moment, self.temperature)

    def _isotherm(self, terms: Terms, fractions: Fractions) -> Isotherm | None:
        """Mix the volume parameters. The equation of state is applied once, to the mixture."""
        mixed: dict[str, Any] = {}
        for endmember, kinds in terms.endmember_volumes.items():
            given = {
                kind: sum(self._values[term.parameter.command] for term in own)
                for kind, own in kinds.items()
            }
            pairs = list(zip(terms.phase.sites, endmember, strict=True))
            atoms = self._atoms(terms, [{name: 1.0} for name in endmember])
            mass = sum(sites * self.selection.mass_of(name) for sites, name in pairs)
            weight = math.prod(y[name] for y, name in zip(fractions, endmember, strict=True))
            for kind, value in terms.rules.completed(given, atoms, mass, self.temperature).items():
                mixed[kind] = mixed.get(kind, 0.0) + weight * value
        for kind in terms.rules.mixed_kinds:
            if kind in mixed or kind in terms.by_kind:
                excess = self._mix(terms.by_kind.get(kind, []), fractions) + self._ordering(kind)
                mixed[kind] = mixed.get(kind, 0.0) + excess
        return terms.rules.isotherm(mixed)
