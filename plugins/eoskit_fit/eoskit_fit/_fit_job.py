"""What the options of `eoskit fit` ask for: the data, the starting materials and their fits."""

from __future__ import annotations

import argparse
import contextlib
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import eoskit_core as ek
import eoskit_eosfit
import eoskit_tables as tables
from eoskit_core.chemistry import parse_formula
from eoskit_core.messages import brief, located

from . import _start
from ._numbers import expand
from ._reading import Measurements, read_measurements
from ._series import REFERENCE_TEMPERATURE, SIGMA, unit_of_column

if TYPE_CHECKING:
    from ._result import FitResult


def _listed(options: Iterable[str]) -> list[str]:
    return [word.strip() for option in options for word in option.split(",") if word.strip()]


def _assignments(flag: str, options: Iterable[str]) -> dict[str, str]:
    pairs = {}
    for option in options:
        name, _, value = (part.strip() for part in option.partition("="))
        if not name or not (value or flag == "--fix"):
            raise ek.EoskitError(f"{flag} takes NAME=VALUE, not {brief(option)}")
        pairs[name] = value
    return pairs


def _advice(keys: Mapping[str, bool], known: Collection[str], n: float | None) -> str:
    """The options that a model lacks, all at once."""
    usual = {"Debye_0": "--fix Debye_0=700K", "q_0": "--fix q_0=1"}
    options = [option for name, option in usual.items() if name in keys and name not in known]
    options += ["--formula MgO"] if "n" in keys and n is None else []
    example = " ".join(options) or "--fix NAME=VALUE"
    return f"give your values, as in {example}, or list all those to be fitted in --free"


class Job:
    """The options, with the data that they name."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.name = arguments.name or Path(arguments.files[0]).stem
        self.start = self._load(arguments.start) if arguments.start else None
        self.settings = _assignments("--set", arguments.set)
        self.fixed = _assignments("--fix", arguments.fix)
        known = getattr(self.start, "params", {})
        self.z = known.get("Z") if arguments.Z is None else arguments.Z
        self.n = known.get("n")
        if formula := arguments.formula or (self.start and self.start.formula):
            self.n = float(sum(parse_formula(formula).values()))
        if "n" in self.settings:
            self.n = tables.parse_quantity(self.settings["n"], "")
        self.tables = [self._read(path) for path in arguments.files]
        self.data = [one.columns for one in self.tables]

    def _load(self, reference: str) -> ek.Material:
        if self.arguments.Z is not None and reference.lower().endswith((".eos", ".jcpds")):
            if reference.lower().endswith(".jcpds"):
                material = eoskit_eosfit.read_jcpds(reference, Z=self.arguments.Z).material
                return material or ek.load(reference)
            if len(entries := eoskit_eosfit.read_eos(reference, Z=self.arguments.Z)) == 1:
                return next(iter(entries.values()))
        return ek.load(reference)

    def _read(self, path: str) -> Measurements:
        options = self.arguments
        wanted = tables.parse_properties(options.properties) if options.properties else None
        table = read_measurements(
            path, self.z, self.n, wanted, options.columns, options.decimal, options.system
        )
        count = len(table.lines)
        for key, text in _assignments("--sigma", options.sigma).items():
            with located(f"--sigma {key}"):
                name = ek.property_name(key)
                if name not in table.columns:
                    raise ek.EoskitError(f"{path} has no {name}")
                unit = unit_of_column(name)
                sigma = tables.parse_measurement(f"0+-{text}", unit, Z=self.z, n=self.n)[1]
            given = table.columns.get(name + SIGMA, np.zeros(count))
            table.columns[name + SIGMA] = np.where(given > 0, given, sigma)
        if options.reference_temperature:
            reference = tables.parse_quantity(options.reference_temperature, "K")
            table.columns[REFERENCE_TEMPERATURE] = np.full(count, reference)
        return table

    def _value(self, name: str, text: str) -> Any:
        """The material converts text itself, but does not know of volumes per cell."""
        if name in ("V_0", "V0"):
            with located(name):
                return tables.parse_quantity(text, "m^3/mol", Z=self.z, n=self.n)
        return {"true": True, "false": False}.get(text.lower(), text)

    def _given(self) -> dict[str, Any]:
        texts = self.settings | {name: text for name, text in self.fixed.items() if text}
        return {name: self._value(name, text) for name, text in texts.items()}

    def _identity(self) -> dict[str, Any]:
        given = {"formula": self.arguments.formula, "Z": self.arguments.Z}
        return {key: value for key, value in given.items() if value is not None}

    def starts(self) -> dict[str, tuple[ek.Material, list[str] | None]]:
        """The material to start from and its free parameters, for each model."""
        free = _listed(self.arguments.free) or None
        if self.start is not None:
            return {self.start.name or self.name: (self._adjusted(self.start), free)}
        heated = _start.is_heated(self.data)
        models = _listed(self.arguments.model) or ["thermal_pressure" if heated else "bm3"]
        given, own = self._given(), {}
        for model in models:
            key, _, isotherm = model.partition(":")
            table = {"equation_of_state": key} | ({"reference_eos": isotherm} if isotherm else {})
            if key == "thermal_pressure" and "T_einstein" not in {*given, *(free or ())}:
                table["thermal_model"] = "debye"
            own[model] = table, _start.keys_of(table | given)
        # In a comparison, a parameter goes to the models that have it.
        somewhere = {name for _, keys in own.values() for name in keys}
        starts: dict[str, tuple[ek.Material, list[str] | None]] = {}
        for model, (table, keys) in own.items():
            foreign = somewhere - keys.keys()
            table |= {name: value for name, value in given.items() if name not in foreign}
            names = free and [name for name in free if name not in foreign]
            usual = [name for name in _start.free_to_guess(keys, self.data) if name in keys]
            wanted = usual if names is None else names
            try:
                with located(model):
                    guessable = [name for name in wanted if name not in self.fixed]
                    starts[model] = (
                        _start.starting_mineral(table | self._identity(), self.data, guessable),
                        names,
                    )
            except ek.EoskitError as error:
                if "missing parameter" not in str(error):
                    raise
                raise ek.EoskitError(
                    f"{error}; {_advice(keys, {*table, *wanted}, self.n)}"
                ) from None
        return starts

    def _adjusted(self, material: ek.Material) -> ek.Material:
        given = self._given()
        numbers = {
            name: self.number(material, name, value) if isinstance(value, str) else value
            for name, value in given.items()
            if name in material.numbers or not isinstance(material, ek.Mineral)
        }
        others = {name: given[name] for name in given.keys() - numbers.keys()} | self._identity()
        if isinstance(material, ek.Mineral) and others:
            material = material.replace(**others)
        return material.with_numbers(numbers) if numbers else material

    def number(self, material: ek.Material, name: str, text: str) -> float:
        with located(name):
            expand(material, name)
            return tables.parse_quantity(text, material.unit_of(name), Z=self.z, n=self.n)

    def fit(self, material: ek.Material, free: list[str] | None, compared: bool) -> FitResult:
        from ._fitting import fit

        def own(flag: str, options: Iterable[str]) -> dict[str, str]:
            pairs = _assignments(flag, options).items()
            return {name: text for name, text in pairs if name in material.numbers or not compared}

        bounds, priors = {}, {}
        for name, text in own("--bound", self.arguments.bound).items():
            if text.count(":") != 1:
                raise ek.EoskitError(f"--bound takes NAME=LOW:HIGH, not {brief(text)}")
            low, high = text.split(":")
            with contextlib.suppress(ValueError):  # In 100:200GPa the unit is that of both.
                low = f"{float(low)}{high.lstrip('+-.0123456789')}"
            bounds[name] = tuple(
                self.number(material, name, end) if end else None for end in (low, high)
            )
        for name, text in own("--prior", self.arguments.prior).items():
            with located(f"--prior {name}"):
                expand(material, name)
                priors[name] = tables.parse_measurement(
                    text, material.unit_of(name), Z=self.z, n=self.n
                )
        held = expand(material, own("--fix", self.arguments.fix))
        return fit(
            material,
            self.data,
            free=free,
            fixed={name: material.numbers[name] for name in held},
            method=self.arguments.method,
            bounds=bounds,  # type: ignore[arg-type]
            priors=priors,
            dependent=self.arguments.dependent,
        )

    def with_lines(self, message: str) -> str:
        """Name the file's lines in a message of `fit`, which knows only rows."""
        places = self.places()
        row = re.compile(r"\brow (\d+)(?: of data set (\d+))?")
        return row.sub(lambda found: places[int(found[2] or 1) - 1][int(found[1]) - 1], message)

    def places(self) -> list[list[str]]:
        paths = self.arguments.files
        return [
            [
                f"{Path(path).name} line {line}" if len(paths) > 1 else f"line {line}"
                for line in table.lines
            ]
            for path, table in zip(paths, self.tables, strict=True)
        ]
