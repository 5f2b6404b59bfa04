"""The core of eoskit: interfaces, registries, materials and their states."""

from ._errors import (
    EoskitError,
    NoStateError,
    NoStateWarning,
    PluginWarning,
    UnknownNameError,
    UnphysicalWarning,
)

__all__ = [
    "EoskitError",
    "NoStateError",
    "NoStateWarning",
    "PluginWarning",
    "UnknownNameError",
    "UnphysicalWarning",
]
