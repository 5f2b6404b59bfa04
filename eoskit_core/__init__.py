"""The core of eoskit: interfaces, registries, materials and their states."""

from ._errors import (
    EoskitError,
    NoStateError,
    NoStateWarning,
    PluginWarning,
    UnknownNameError,
    UnphysicalWarning,
)
from ._registry import hookimpl, registry

__all__ = [
    "EoskitError",
    "NoStateError",
    "NoStateWarning",
    "PluginWarning",
    "UnknownNameError",
    "UnphysicalWarning",
    "hookimpl",
    "registry",
]
