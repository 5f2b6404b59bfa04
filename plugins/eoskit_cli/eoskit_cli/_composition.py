"""--composition: the fractions of a solution's endmembers, or of a rock's phases."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.messages import brief, located

#: The fraction that was given a range, if any, by the heading of its column.
Sweep = dict[str, NDArray[np.float64]]


def add_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-x",
        "--composition",
        action="append",
        default=[],
        metavar="FRACTIONS",
        help="0.9,0.1 or fo=0.9,fa=0.1, or a sweep, fa=0:1:11,fo=rest; in a rock, "
        "the fractions of its phases, or PHASE:FRACTIONS for each phase to change",
    )


def composed(material: Any, texts: Sequence[str], axes: int = 0) -> tuple[ek.Material, Sweep]:
    """The material as the options say. A sweep gets an axis in front of the points' `axes`."""
    sweep: Sweep = {}
    seen = set()
    with located("--composition"):
        for text in texts:
            phase, fractions = _split(material, text)
            if phase in seen:
                raise ek.EoskitError(f"it is given twice{f' for {phase}' if phase else ''}")
            seen.add(phase)
            amounts = _amounts(fractions, sweep, axes)
            material = _with(material, {phase: amounts} if phase else amounts, bool(phase))
    return material, sweep


def composed_from(material: Any, table: tables.Table) -> ek.Material:
    """A solution or rock with a composition for each row, if columns are named after its parts."""
    names = part_names(material)
    amounts = {name: table.values(f"x_{name}", "") for name in names if f"x_{name}" in table}
    with located(f"the columns {', '.join(f'x_{name}' for name in amounts)}"):
        return _with(material, amounts, False) if amounts else material


def part_names(material: ek.Material) -> tuple[str, ...]:
    """What its composition is given in; nothing for a material of fixed composition."""
    kinds = ("component_names", "endmember_names", "phase_names")
    return next((getattr(material, kind) for kind in kinds if hasattr(material, kind)), ())


def _split(material: ek.Material, text: str) -> tuple[str, str]:
    phase, colon, fractions = text.partition(":")
    if not colon or not phase.strip()[:1].isalpha() or "=" in phase:
        return "", text
    if not isinstance(material, ek.Rock):
        raise ek.EoskitError(f"{brief(text)} names a phase, which only a rock has; use name=number")
    return phase.strip(), fractions


def _with(material: Any, amounts: Any, of_phases: bool) -> ek.Material:
    if isinstance(material, ek.Rock) and not of_phases:
        return material.with_fractions(amounts)
    if not hasattr(material, "with_composition"):
        raise ek.EoskitError(
            f"{material.name} is not a solution or a rock; its composition is fixed"
        )
    return material.with_composition(amounts)


def _amounts(text: str, sweep: Sweep, axes: int) -> list[float] | dict[str, Any]:
    items = [item.strip() for item in text.split(",")]
    if "=" not in text:
        return [tables.parse_quantity(item, "") for item in items]
    amounts: dict[str, Any] = {}
    rest = ""
    for item in items:
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name:
            raise ek.EoskitError(f"{brief(item)} is not of the form name=number")
        if name in (rest, *amounts) or (value == "rest" and rest):
            raise ek.EoskitError(
                f"{brief(value if rest and rest != name else name)} is given twice"
            )
        if value == "rest":
            rest = name
        elif ":" not in value:
            amounts[name] = tables.parse_quantity(value, "")
        elif sweep:
            raise ek.EoskitError("only one fraction may be a range; another may be name=rest")
        elif not any(other.endswith("rest") for other in items):
            raise ek.EoskitError(f"say what makes up the rest, as in {item},OTHER=rest")
        else:
            values = tables.parse_range(value, "").reshape(-1, *[1] * axes)
            amounts[name] = sweep[f"x_{name}"] = values
    return amounts | ({rest: 1 - sum(amounts.values())} if rest else {})
