"""A phase of a database at given site fractions, as an equation of state."""

from __future__ import annotations

import collections
import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import eoskit_core as ek
from eoskit_core.messages import brief, located, warn

from .._warnings import CalphadWarning, extrapolation
from .contents import Contents
from .energy import Energy
from .fractions import check_sublattice
from .selection import Selection


def _texts(values: Any) -> tuple[str, ...]:
    if not isinstance(values, list | tuple) or not all(isinstance(x, str) for x in values):
        raise ek.EoskitError(f"expected a list of texts, not {brief(values)}")
    return tuple(values)


def _commands(values: Any) -> tuple[str, ...]:
    with located("commands"):
        return _texts(values.splitlines() if isinstance(values, str) else values)


def _constituents(values: Any) -> tuple[tuple[str, ...], ...]:
    with located("constituents"):
        if not isinstance(values, list | tuple):
            raise ek.EoskitError(f"expected a list for each sublattice, not {brief(values)}")
        return tuple(tuple(name.upper() for name in _texts(names)) for names in values)


def _switch(default: bool, doc: str) -> Any:
    validator = attrs.validators.instance_of(bool)
    return attrs.field(default=default, validator=validator, metadata={"doc": doc})


@functools.lru_cache(maxsize=64)
def _select(
    commands: tuple[str, ...],
    phase: str,
    constituents: tuple[tuple[str, ...], ...],
    defaults: bool,
    murnaghan: bool,
) -> Selection:
    contents = Contents("\n".join(commands))
    return Selection(contents, phase.upper(), constituents, defaults=defaults, murnaghan=murnaghan)


@attrs.frozen(kw_only=True)
class CompoundEnergy(ek.GibbsEoS):
    """A phase of a TDB database at given site fractions, in the compound energy formalism.

        G = sum of weight(y) parameter + R T sum of sites y ln y + G_magnetic + integral of V dP

    `eoskit_calphad.read_tdb` builds it.
    """

    citation = "Hillert (2001), Journal of Alloys and Compounds 320, 161"
    third_law = True

    phase: str = attrs.field(
        validator=attrs.validators.instance_of(str), metadata={"doc": "its name in the commands"}
    )
    constituents: tuple[tuple[str, ...], ...] = attrs.field(
        converter=_constituents, metadata={"doc": "those that are present, on each sublattice"}
    )
    site_fractions: tuple[tuple[float, ...], ...] = ek.parameter(
        shape=(None, None), doc="one for each of the constituents"
    )
    use_defaults: bool = _switch(True, "whether missing volume parameters take CaTCalc's defaults")
    murnaghan: bool = _switch(False, "whether VN selects Murnaghan's equation")
    commands: tuple[str, ...] = attrs.field(
        converter=_commands, repr=False, metadata={"doc": "the TDB commands that define the phase"}
    )

    def __attrs_post_init__(self) -> None:
        if list(map(len, self.constituents)) != list(map(len, self.site_fractions)):
            raise ek.EoskitError("site_fractions must have one number for each of the constituents")
        pairs = zip(self.constituents, self.site_fractions, strict=True)
        for number, (names, fractions) in enumerate(pairs, start=1):
            check_sublattice(number, dict(zip(names, fractions, strict=True)))
        if notes := [*self._selection.file_notes, *self._selection.notes]:
            warn(f"{self.phase}: {'; '.join(notes)}", CalphadWarning)

    @property
    def defaults_used(self) -> tuple[str, ...]:
        """The defaults and zeros that stand in for missing parameters."""
        return tuple(self._selection.notes)

    @property
    def undefined(self) -> frozenset[str]:
        return frozenset({"shear"} if self._selection.has_volume else {"shear", "volume"})

    def gibbs(self, pressure: Any, temperature: Any) -> Any:
        with np.errstate(all="ignore"):  # a file's constants may divide by zero: no state
            return Energy(self._selection, self._fractions, pressure, temperature).gibbs()

    def in_domain(self, pressure: Any, temperature: Any) -> Any:
        if not any(part.endmember_volumes for part in self._selection.parts):
            return True
        with np.errstate(all="ignore"):
            return Energy(self._selection, self._fractions, pressure, temperature).requirements()

    def warnings(self, pressure: Any, temperature: Any) -> Mapping[str, Any]:
        return extrapolation(self._selection.assessed_ranges, temperature)

    def elements(self) -> dict[str, Any]:
        """Moles of each element in a formula unit."""
        return {element.capitalize(): amount for element, amount in self._amounts().items()}

    def mass(self) -> Any:
        """The molar mass, from the database's own atomic masses."""
        masses = self._selection.contents.masses
        return sum(masses[element] * amount for element, amount in self._amounts().items())

    def _amounts(self) -> dict[str, Any]:
        amounts: dict[str, Any] = collections.defaultdict(float)
        for sites, sublattice in zip(self._selection.phase.sites, self._fractions, strict=True):
            for species, fraction in sublattice.items():
                for element, count in self._selection.elements[species].items():
                    amounts[element] = amounts[element] + sites * count * fraction
        return amounts

    @property
    def _selection(self) -> Selection:
        return _select(
            self.commands, self.phase, self.constituents, self.use_defaults, self.murnaghan
        )

    @property
    def _fractions(self) -> list[dict[str, Any]]:
        normalised = []
        for names, given in zip(self.constituents, self.site_fractions, strict=True):
            fractions = [np.maximum(fraction, 0.0) for fraction in given]
            total = sum(fractions)
            normalised.append({name: y / total for name, y in zip(names, fractions, strict=True)})
        return normalised
