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
from ._materials.composites import Combination, SpinTransition
from ._materials.material import Material
from ._materials.metadata import Covariance, Metadata
from ._materials.mineral import Mineral
from ._materials.properties import PROPERTIES, property_name
from ._materials.state import State
from ._mixtures.bulk import BulkComposition
from ._mixtures.relaxed import RelaxedSolution
from ._mixtures.rock import Rock
from ._mixtures.solution import Solution
from ._models.eos import GibbsEoS, HelmholtzEoS, Modifier
from ._models.mixing import AveragingScheme, SolutionModel
from ._models.model import Model
from ._models.parameters import parameter, submodel
from ._registry import hookimpl, registry
from ._scaled import ScaledUnits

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
