"""A TDB or CDB file as a dataset whose phases are materials at any site fractions."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

import eoskit_core as ek
from eoskit_core.files import read_text
from eoskit_core.messages import brief, located, suggest, warn

from .._warnings import CalphadWarning
from .contents import Contents
from .definition import Definition
from .fractions import SiteFractions, present_fractions
from .model import CompoundEnergy
from .selection import Selection, layout

_MOST_BYTES = 16_000_000


def read_tdb(
    path: str | os.PathLike[str], *, use_defaults: bool = True, murnaghan: bool = False
) -> Database:
    """Read a TDB file, or CaTCalc's CDB dialect, of up to 16 MB.

    `use_defaults` gives missing volume parameters CaTCalc's values, not zero. With `murnaghan`,
    phases without VD and VC follow Murnaghan's equation, which a file has no way to ask for.
    """
    text = read_text(path, limit=_MOST_BYTES)
    with located(os.fspath(path)):
        contents = Contents(text)
        if not contents.phases:
            raise ek.EoskitError("the file has no PHASE command")
    return Database(contents, os.fspath(path), bool(use_defaults), bool(murnaghan))


class Database(ek.Dataset):
    """The phases of a file. Those whose model is not supported are in `skipped`, with the reason.

    As a mapping it takes "GRAPHITE" or "BCC_A2(CR=0.2,FE=0.8:VA)", in either case.
    """

    def __init__(self, contents: Contents, name: str, use_defaults: bool, murnaghan: bool) -> None:
        self._contents, self._use_defaults, self._murnaghan = contents, use_defaults, murnaghan
        self._definitions: dict[str, Definition] = {}
        skipped = {}
        for phase in contents.phases:
            try:
                self._definitions[phase] = Definition(contents, phase)
            except ek.EoskitError as error:
                skipped[phase] = str(error)
        entries = {phase: functools.partial(self.phase, phase) for phase in self._definitions}
        notes = "\n".join(f"{phase}({layout(one)})" for phase, one in self._definitions.items())
        super().__init__(entries, name=name, notes=notes, skipped=skipped)

    @property
    def constituents(self) -> Mapping[str, tuple[tuple[str, ...], ...]]:
        """For each phase, the constituents of each of its sublattices."""
        return MappingProxyType({n: one.constituents for n, one in self._definitions.items()})

    @property
    def sites(self) -> Mapping[str, tuple[float, ...]]:
        """For each phase, the sites of each sublattice in a formula unit."""
        return MappingProxyType({name: one.sites for name, one in self._definitions.items()})

    def phase(self, name: str, site_fractions: SiteFractions | None = None) -> ek.Mineral:
        """A phase as a material, per mole of formula units.

        Give one mapping for each sublattice, [{"CR": 0.2, "FE": 0.8}, {"VA": 1}], or the text
        "CR=0.2,FE=0.8:VA". Fractions may be arrays. A phase that cannot vary needs none.
        """
        with located(self.name):
            definition = self._definition(name)
            with located(definition.name):
                return self._mineral(definition, site_fractions)

    def __getitem__(self, name: str) -> ek.Mineral:
        return self.phase(*self._split(str(name)))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._split(name)[0] in self._definitions

    def _split(self, name: str) -> tuple[str, str | None]:
        """A phase's name, and the site fractions that follow it in brackets."""
        name = name.strip().upper()
        phase, bracket, rest = name.rpartition("(")
        if bracket and rest.endswith(")") and name not in self._definitions:
            return phase.strip(), rest[:-1]
        return name, None

    def _definition(self, name: str) -> Definition:
        key = str(name).strip().upper()
        if key in self.skipped:
            raise ek.UnknownNameError(f"the phase {key} cannot be used: {self.skipped[key]}")
        if key not in self._definitions:
            hint = suggest(key, self._contents.phases)
            raise ek.UnknownNameError(f"there is no phase {brief(name)}{hint}")
        return self._definitions[key]

    def _mineral(self, definition: Definition, given: SiteFractions | None) -> ek.Mineral:
        fractions = present_fractions(definition, given)
        present = [list(sublattice) for sublattice in fractions]
        selection = Selection(
            self._contents,
            definition.name,
            present,
            defaults=self._use_defaults,
            murnaghan=self._murnaghan,
        )
        if notes := selection.file_notes:
            warn(f"{self.name}: {definition.name}: {'; '.join(notes)}", CalphadWarning)
        return ek.Mineral(
            {
                "name": definition.name,
                "equation_of_state": CompoundEnergy,
                "phase": definition.name,
                "constituents": present,
                "site_fractions": [list(sublattice.values()) for sublattice in fractions],
                "use_defaults": self._use_defaults,
                "murnaghan": self._murnaghan,
                "commands": selection.extract(),
            }
        )


class TdbReader(ek.Reader):
    """CALPHAD databases in the TDB format, and in CaTCalc's CDB dialect."""

    suffixes = (".tdb", ".cdb")

    def read(self, path: Path) -> Database:
        return read_tdb(path)
