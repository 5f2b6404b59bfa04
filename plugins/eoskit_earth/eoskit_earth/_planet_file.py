"""A planet described in TOML."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import attrs

import eoskit_core as ek
from eoskit_core.files import read_text
from eoskit_core.messages import brief, located, suggest

from ._layers import Layer
from ._planet import Planet, planet

_LARGEST = 1_000_000
_DEEPEST = 10
_OPTIONS = ("name", "mass", "surface_pressure", "surface_temperature", "points")


def load_planet(path: str | os.PathLike[str], **options: Any) -> Planet:
    """Solve the planet of a TOML file. `options` replace the file's own; see `planet`."""
    text, folder = read_text(path, limit=_LARGEST), Path(path).parent
    with located(os.fspath(path)):
        try:
            content = tomllib.loads(text)
        except ValueError as error:
            raise ek.EoskitError(f"not valid TOML: {str(error)[:200]}") from None
        except RecursionError:
            raise ek.EoskitError("lists or tables are nested too deeply") from None
        rows = content.get("layers")
        if not isinstance(rows, list):
            raise ek.EoskitError("it needs a [[layers]] table for each layer, from the centre out")
        _check_keys(content, ["layers", "citation", "notes", *_OPTIONS])
        _check_keys(options, _OPTIONS)
        layers = [_layer(row, index, folder) for index, row in enumerate(rows)]
        own = {key: value for key, value in content.items() if key in _OPTIONS}
        own.setdefault("name", Path(path).stem)
        return planet(layers, **own | options)


def _check_keys(table: Any, known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise ek.EoskitError(f"unknown key {brief(key)}{suggest(key, known)}")


def _layer(row: Any, index: int, folder: Path) -> Layer:
    with located(f"layer {index + 1}"):
        if not isinstance(row, Mapping) or "material" not in row:
            raise ek.EoskitError("it needs a material")
        _check_keys(row, attrs.fields_dict(Layer))
        return Layer(**{**row, "material": _material(row["material"], folder)})


def _material(given: Any, folder: Path, depth: int = 0) -> ek.Material:
    """A reference, in which a file is beside the planet's, or a mineral, solution or rock."""
    if isinstance(given, str):
        source = given.partition(":")[0]
        is_file = source not in ek.registry.datasets and "." in given
        return ek.load(os.path.join(folder, os.path.expanduser(given)) if is_file else given)
    if depth > _DEEPEST:
        raise ek.EoskitError(f"materials are nested more than {_DEEPEST} deep")
    if isinstance(given, Mapping):
        if "equation_of_state" in given:
            return ek.Mineral(given)
        for key, kind in (("phases", ek.Rock), ("endmembers", ek.Solution)):
            if key in given:
                return kind.from_table(given, lambda part: _material(part, folder, depth + 1))
    raise ek.EoskitError(
        'expected "dataset:name", "file.toml:name", or a table with equation_of_state, endmembers '
        f"or phases, not {brief(given)}"
    )
