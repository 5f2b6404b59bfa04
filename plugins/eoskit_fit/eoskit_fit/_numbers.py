"""A material's numbers: their names, their units, and the fractions that must total one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import eoskit_core as ek
from eoskit_core.messages import brief, suggest

_FRACTION = re.compile(r"(.*fractions)\[\d+\]")
_CUSTOMARY = {row.unit: (row.display_unit, row.display_scale) for row in ek.PROPERTIES.values()}


def expand(material: ek.Material, names: str | Iterable[str]) -> list[str]:
    """Check names against the material's numbers. The name of a list stands for all its items."""
    found: list[str] = []
    for name in [names] if isinstance(names, str) else names:
        matches = [key for key in material.numbers if key == name or key.startswith(f"{name}[")]
        if not matches:
            raise ek.EoskitError(
                f"{material.name or 'the material'} has no parameter {brief(name)}"
                + suggest(name, material.numbers)
            )
        found += matches
    return list(dict.fromkeys(found))


def is_fraction(name: str) -> bool:
    return bool(_FRACTION.fullmatch(name))


def closed(material: ek.Material, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Add to changed fractions the others, rescaled so that the total is still one."""
    result = dict(changes)
    for stem in {match[1] for name in changes if (match := _FRACTION.fullmatch(name))}:
        names = [name for name in material.numbers if name.startswith(f"{stem}[")]
        others = [name for name in names if name not in changes]
        changed = sum(changes[name] for name in names if name in changes)
        rest = sum(material.numbers[name] for name in others)
        for name in others:
            share = material.numbers[name] / rest if rest else 1 / len(others)
            result[name] = (1 - changed) * share
        if not others:
            result.update({name: changes[name] / changed for name in names})
    return result


def customary(unit: str) -> tuple[str, float]:
    """The unit that the field writes in place of an SI unit, and its size."""
    return _CUSTOMARY.get(unit, (unit, 1.0))


def with_error(value: float, error: float) -> str:
    """Write "37.101 ± 0.098": two digits of the error, and the value to the same place."""
    if not 0 < error < math.inf or not math.isfinite(value):
        return f"{value:.8g} ± {error:g}"
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 <= power <= 5 else power
    value, error = value / 10.0**power, error / 10.0**power
    places = min(max(1 - math.floor(math.log10(error)), 0), 12)
    text = f"{value:.{places}f} ± {error:.{places}f}"
    return f"({text})e{power}" if power else text
