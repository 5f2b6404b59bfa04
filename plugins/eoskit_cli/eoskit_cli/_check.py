"""`eoskit check`: the conformance test, for a material or for all those of a dataset."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.messages import located
from eoskit_core.testing import Check, InconsistentMaterialError, check_material

from . import _composition

summary = "test that a material, or each one of a dataset, is thermodynamically consistent"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("material", help="dataset:name, file:name, a dataset's key or a file")
    parser.add_argument(
        "-P", "--pressure", metavar="RANGE", help="as for evaluate; by default, crust to core"
    )
    parser.add_argument("-T", "--temperature", metavar="RANGE", help="likewise")
    _composition.add_argument(parser)
    parser.add_argument(
        "--engine",
        action="append",
        metavar="KEY",
        help="compare only this engine with numpy; may be repeated",
    )


def run(arguments: argparse.Namespace) -> None:
    source = arguments.material
    options = _points(arguments) | {"engines": arguments.engine}
    is_dataset = source in ek.registry.datasets or os.path.exists(source)
    if is_dataset and len(dataset := ek.load_dataset(source)) > 1:
        if arguments.composition:
            raise ek.EoskitError(f"--composition is for one material, as in {source}:NAME")
        _check_all(dataset, options)
        return
    material = _composition.composed(ek.load(source), arguments.composition, 2)[0]
    checks = _checks(material, options)
    headings = ("check", "outcome", "detail")
    tables.write_table(dict(zip(headings, zip(*checks, strict=True), strict=True)))
    if failed := [check.name for check in checks if check.outcome == "failed"]:
        raise ek.EoskitError(f"{source} is inconsistent; it fails {', '.join(failed)}")
    print(f"\n{source} is consistent.")


def _points(arguments: argparse.Namespace) -> dict[str, Any]:
    points = {}
    for name, unit, shape in (("pressure", "Pa", (-1,)), ("temperature", "K", (-1, 1))):
        if text := getattr(arguments, name):
            with located(f"--{name}"):
                points[name] = tables.parse_range(text, unit).reshape(shape)
    return points


def _checks(material: ek.Material, options: dict[str, Any]) -> Sequence[Check]:
    if getattr(material, "molar_fractions", ()) is None:
        # Uneven, so that a slip between two endmembers cannot cancel.
        weights = np.arange(len(_composition.part_names(material)), 0, -1)
        material = material.with_composition(weights / weights.sum())  # type: ignore[attr-defined]
    try:
        return check_material(material, **options)
    except InconsistentMaterialError as error:
        return error.checks


def _check_all(dataset: ek.Dataset, options: dict[str, Any]) -> None:
    for key in options["engines"] or ():
        ek.registry.engines[key]  # A misspelt one is not the materials' fault.
    failures, width = 0, max(map(len, dataset))
    for name in dataset:
        try:
            checks = _checks(dataset[name], options)
            problems = [f"{c.name}: {c.detail}" for c in checks if c.outcome == "failed"]
        except ek.EoskitError as error:
            problems = [str(error)]
        failures += bool(problems)
        line = f"{name:{width}}  {'failed  ' + problems[0] if problems else 'passed'}"
        print("".join(c if c.isprintable() else " " for c in line), flush=True)
    if failures:
        raise ek.EoskitError(f"{failures} of the {len(dataset)} materials failed")
    print(f"\nAll {len(dataset)} materials are consistent.")
