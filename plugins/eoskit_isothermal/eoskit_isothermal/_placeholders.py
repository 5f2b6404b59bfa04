"""The stand-in values that BurnMan adds to the `params` of a mineral when it builds one."""

from __future__ import annotations

import math
from typing import Any

import attrs

_NAN_IF_UNKNOWN = ("F_0", "G_0", "Gprime_0", "eta_s_0")


def without_placeholders(model: type, table: dict[str, Any]) -> dict[str, Any]:
    """A table without NaN for an unknown energy or shear parameter, or an unused E_0 of 0."""

    def is_placeholder(key: str, value: Any) -> bool:
        if not isinstance(value, float):
            return False
        if key == "E_0":
            return value == 0 and key not in attrs.fields_dict(model)
        return key in _NAN_IF_UNKNOWN and math.isnan(value)

    return {key: value for key, value in table.items() if not is_placeholder(key, value)}
