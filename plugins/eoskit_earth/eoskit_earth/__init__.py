"""Seismic models, geotherms, misfits and planets for eoskit."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import eoskit_core as ek
from eoskit_core.plugin import lazy_names

if TYPE_CHECKING:
    from ._best_fit import BestFit, best_fit
    from ._comparison import Comparison, Misfit, attenuation_correction, compare, misfit
    from ._geotherms import Geotherm, geotherm, linear_geotherm
    from ._layers import EARTH_MASS, Layer
    from ._parameter_table import parameter_table
    from ._partitioning import Partitioning, iron_partitioning, lower_mantle
    from ._paths import Hugoniot, adiabat, hugoniot
    from ._planet import Planet, planet
    from ._planet_file import load_planet
    from ._plots import plot
    from ._profile import Profile
    from ._seismic import SeismicModel, seismic_model

__all__ = [
    "EARTH_MASS",
    "BestFit",
    "Comparison",
    "Geotherm",
    "Hugoniot",
    "Layer",
    "Misfit",
    "Partitioning",
    "Planet",
    "Profile",
    "SeismicModel",
    "adiabat",
    "attenuation_correction",
    "best_fit",
    "compare",
    "geotherm",
    "hugoniot",
    "iron_partitioning",
    "linear_geotherm",
    "load_planet",
    "lower_mantle",
    "misfit",
    "parameter_table",
    "planet",
    "plot",
    "seismic_model",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "._best_fit": ["BestFit", "best_fit"],
        "._comparison": ["Comparison", "Misfit", "attenuation_correction", "compare", "misfit"],
        "._geotherms": ["Geotherm", "geotherm", "linear_geotherm"],
        "._layers": ["EARTH_MASS", "Layer"],
        "._parameter_table": ["parameter_table"],
        "._partitioning": ["Partitioning", "iron_partitioning", "lower_mantle"],
        "._paths": ["Hugoniot", "adiabat", "hugoniot"],
        "._planet": ["Planet", "planet"],
        "._planet_file": ["load_planet"],
        "._plots": ["plot"],
        "._profile": ["Profile"],
        "._seismic": ["SeismicModel", "seismic_model"],
    },
)


def _tables(folder: str) -> dict[str, Any]:
    return {path.stem: path for path in Path(__file__).parent.glob(f"data/{folder}/*.csv")}


@ek.hookimpl
def eoskit_seismic_models() -> dict[str, Any]:
    return _tables("seismic")


@ek.hookimpl
def eoskit_geotherms() -> dict[str, Any]:
    return _tables("geotherms") | {"plesa_2022_mars": "eoskit_earth._geotherms:mars"}


@ek.hookimpl
def eoskit_commands() -> dict[str, str]:
    return {"planet": "eoskit_earth:_planet_command", "profile": "eoskit_earth:_profile_command"}
