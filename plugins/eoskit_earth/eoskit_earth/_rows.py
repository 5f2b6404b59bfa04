"""Tables that are interpolated linearly, in which a repeated value marks a discontinuity."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

import eoskit_core as ek
from eoskit_core.files import read_text
from eoskit_core.messages import brief, suggest

from ._values import Array, array

_SHOWN = {"depth": ("km", 1e3), "pressure": ("GPa", 1e9)}
_SIDES = ("upper", "lower")

_Kind = TypeVar("_Kind")


class Place(NamedTuple):
    """Points that lie a share `weight` of the way from row `index` to the next."""

    index: Any
    weight: Any

    def of(self, column: Array) -> Array:
        first, second = column[self.index], column[self.index + 1]
        return np.where(self.weight == 1, second, first + self.weight * (second - first))


def is_lower(side: Any) -> Any:
    """Which points are on the lower side of a discontinuity, should they lie on one."""
    sides = np.asarray(side, dtype=str)
    if not np.isin(sides, _SIDES).all():
        raise ek.EoskitError(f"unknown side {brief(side)}{suggest(side, _SIDES)}")
    return sides == "lower"


def locate(name: str, rows: Array, values: Array, lower: Any = False) -> Place:
    """Find depths or pressures among ascending rows. NaN stays NaN."""
    # A value that misses a row by the round-off of a change of unit is on it.
    slack = 1e-13 * rows[-1]
    outside = (values < rows[0] - slack) | (values > rows[-1] + slack)
    if outside.any():
        unit, size = _SHOWN[name]
        value = values[outside][0]
        slip = f"; a bare number is in SI units, not {unit}" * bool(0 < value < rows[-1] / size)
        raise ek.EoskitError(
            f"the {name} {value / size:.8g} {unit} is outside its range, "
            f"{rows[0] / size:.8g} to {rows[-1] / size:.8g} {unit}{slip}"
        )
    above = np.searchsorted(rows, values - slack, "left")
    below = np.searchsorted(rows, values + slack, "right")
    index = np.clip(np.where(lower, below, above) - 1, 0, len(rows) - 2)
    span = rows[index + 1] - rows[index]
    weight = (values - rows[index]) / np.where(span > 0, span, 1.0)
    return Place(index, np.where(below > above, np.where(span > 0, weight.round(), lower), weight))


def checked_rows(
    given: Mapping[str, Any], units: Mapping[str, str], lines: Sequence[int] | None = None
) -> dict[str, Array]:
    """Read-only columns, sorted downwards by the first. A table may also run wholly upwards."""
    columns = {name: array(name, values, units[name]) for name, values in given.items()}
    key, along = next(iter(columns.items()))
    if along.ndim != 1 or len(along) < 2:
        raise ek.EoskitError(f"{key} must be a list of at least two values")
    labels = np.arange(1, len(along) + 1) if lines is None else np.array(lines)

    def refuse(wrong: Any, problem: str) -> None:
        if wrong.any():
            place = labels[len(labels) - len(wrong) + wrong.argmax()]
            raise ek.EoskitError(f"{'row' if lines is None else 'line'} {place}: {problem}")

    for name, values in columns.items():
        if values.shape != along.shape:
            raise ek.EoskitError(f"{name} has {values.size} values, but {key} has {along.size}")
        refuse(~np.isfinite(values), f"the {name} is missing")
        refuse(values < 0, f"the {name} is negative")
    steps = np.diff(along)
    if not steps.any():
        raise ek.EoskitError(f"the {key} is the same in every row")
    direction = -1 if np.sign(steps).sum() < 0 else 1
    refuse(direction * steps < 0, f"the {key} is out of order; sort the rows by {key}")
    refuse(
        (steps[1:] == 0) & (steps[:-1] == 0),
        f"a third row has this {key}; a discontinuity takes two, one for each side",
    )
    if "pressure" in columns:
        refuse(direction * np.diff(columns["pressure"]) < 0, "the pressure falls with depth")
    for values in columns.values():
        values.flags.writeable = False
    return {name: values[::direction] for name, values in columns.items()}


def look_up(
    registry: Any, source: Any, kind: type[_Kind], read: Callable[[Any, str, str], _Kind]
) -> _Kind:
    """Resolve a key of the registry, or a table's path, with read(path, name, citation)."""
    if isinstance(source, kind):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ek.EoskitError(f"expected a {registry.noun}'s key or file, not {brief(source)}")
    if isinstance(source, str) and source.lower() in registry and not os.path.isfile(source):
        source = source.lower()
    if source not in registry:
        name = os.fspath(source)
        if os.path.exists(name) or name == "-" or any(mark in name for mark in "./\\"):
            return read(source, name, "")
    offered = registry[source]
    if isinstance(offered, str | os.PathLike):
        return read(offered, str(source), citation_of(offered))
    made = offered() if callable(offered) else offered
    if not isinstance(made, kind):
        raise ek.EoskitError(
            f"the {registry.noun} {source!r} of {registry.provider(source)} is malformed: "
            f"{brief(made)} is neither a table's path nor a {kind.__name__}"
        )
    return made


def citation_of(path: str | os.PathLike[str]) -> str:
    """A registered table's citation is the comment in its first line."""
    first = read_text(path).partition("\n")[0]
    return first.lstrip("# ") if first.startswith("#") else ""
