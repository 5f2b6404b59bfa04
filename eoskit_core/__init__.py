"""The core of eoskit: interfaces, registries, materials and their states."""

from ._errors import (
    EoskitError,
    NoStateError,
    NoStateWarning,
    PluginWarning,
    UnknownNameError,
    UnphysicalWarning,
)
from ._files.dataset import Dataset, Reader
from ._files.loading import load, load_dataset
from ._files.toml_writing import save
from ._registry import hookimpl, registry

__all__ = [
    "Dataset",
    "EoskitError",
    "NoStateError",
    "NoStateWarning",
    "PluginWarning",
    "Reader",
    "UnknownNameError",
    "UnphysicalWarning",
    "hookimpl",
    "load",
    "load_dataset",
    "registry",
    "save",
]
