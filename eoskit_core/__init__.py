"""The core of eoskit: interfaces, registries, materials and their states."""

import typing as _typing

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
from ._materials.material import Material
from ._materials.metadata import Covariance, Metadata
from ._materials.mineral import Mineral
from ._materials.properties import PROPERTIES, property_name
from ._materials.state import State
from ._models.eos import GibbsEoS, HelmholtzEoS, Modifier
from ._models.model import Model
from ._models.parameters import parameter, submodel
from ._registry import hookimpl, registry
from .plugin import lazy_names as _lazy_names

if _typing.TYPE_CHECKING:
    from ._files.toml_writing import save
    from ._materials.composites import Combination, SpinTransition
    from ._mixtures.bulk import BulkComposition
    from ._mixtures.relaxed import RelaxedSolution
    from ._mixtures.rock import Rock
    from ._mixtures.solution import Solution
    from ._models.mixing import AveragingScheme, SolutionModel
    from ._scaled import ScaledUnits

# What a single mineral does not need is imported when first used.
__getattr__, __dir__ = _lazy_names(
    __name__,
    {
        "._files.toml_writing": ["save"],
        "._materials.composites": ["Combination", "SpinTransition"],
        "._mixtures.bulk": ["BulkComposition"],
        "._mixtures.relaxed": ["RelaxedSolution"],
        "._mixtures.rock": ["Rock"],
        "._mixtures.solution": ["Solution"],
        "._models.mixing": ["AveragingScheme", "SolutionModel"],
        "._scaled": ["ScaledUnits"],
    },
)

__all__ = [
    "PROPERTIES",
    "AveragingScheme",
    "BulkComposition",
    "Combination",
    "Covariance",
    "Dataset",
    "EoskitError",
    "GibbsEoS",
    "HelmholtzEoS",
    "Material",
    "Metadata",
    "Mineral",
    "Model",
    "Modifier",
    "NoStateError",
    "NoStateWarning",
    "PluginWarning",
    "Reader",
    "RelaxedSolution",
    "Rock",
    "ScaledUnits",
    "Solution",
    "SolutionModel",
    "SpinTransition",
    "State",
    "UnknownNameError",
    "UnphysicalWarning",
    "hookimpl",
    "load",
    "load_dataset",
    "parameter",
    "property_name",
    "registry",
    "save",
    "submodel",
]
