"""Quantities along a radius."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import eoskit_core as ek
from eoskit_core.messages import suggest

_LONG_NAMES = {short: row.name for row in ek.PROPERTIES.values() for short in row.short}


class _MissingQuantityError(ek.EoskitError, AttributeError):
    """It is an AttributeError too, so that `hasattr` works."""


class Profile:
    """Quantities at some depths, in SI units, as attributes with the names that a state has."""

    def __init__(
        self, title: str, values: Mapping[str, Any], lacking: Mapping[str, str] | None = None
    ) -> None:
        self._title, self._values, self._lacking = title, dict(values), lacking or {}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        name = _LONG_NAMES.get(name, name)
        if name not in self._values:
            reason = self._lacking.get(name)
            hint = f": {reason}" if reason else suggest(name, self._values)
            raise _MissingQuantityError(f"{self._title} has no {name}{hint}")
        return self._values[name]

    def to_dict(self) -> dict[str, Any]:
        """Every quantity that it has, by long name."""
        return dict(self._values)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values]

    def __repr__(self) -> str:
        return f"<Profile of {self._title}: {', '.join(self._values)}>"
