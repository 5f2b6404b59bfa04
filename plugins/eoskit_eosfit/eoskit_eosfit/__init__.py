"""Thermal-pressure equations of state, pressure standards, EosFit and JCPDS files for eoskit."""

from pathlib import Path
from typing import TYPE_CHECKING

import eoskit_core as ek
from eoskit_core.plugin import lazy_names

if TYPE_CHECKING:
    from ._cell import cell_volume
    from ._dat_file import DataFile, read_dat
    from ._eos_file import read_eos
    from ._jcpds import JcpdsPhase, read_jcpds
    from ._ruby import RUBY_SCALES, RubyScale, ruby_scale

__all__ = [
    "RUBY_SCALES",
    "DataFile",
    "JcpdsPhase",
    "RubyScale",
    "cell_volume",
    "read_dat",
    "read_eos",
    "read_jcpds",
    "ruby_scale",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "._cell": ["cell_volume"],
        "._dat_file": ["DataFile", "read_dat"],
        "._eos_file": ["read_eos"],
        "._jcpds": ["JcpdsPhase", "read_jcpds"],
        "._ruby": ["RUBY_SCALES", "RubyScale", "ruby_scale"],
    },
)


@ek.hookimpl
def eoskit_equations_of_state() -> dict[str, str]:
    return {
        "thermal_pressure": "eoskit_eosfit._thermal_pressure:ThermalPressure",
        "exponential": "eoskit_eosfit._exponential:Exponential",
        "linear_thermal_pressure": "eoskit_eosfit._standard_forms:LinearThermalPressure",
        "altshuler": "eoskit_eosfit._standard_forms:Altshuler",
        "dorogokupets_oganov": "eoskit_eosfit._standard_forms:DorogokupetsOganov",
        "speziale": "eoskit_eosfit._standard_forms:Speziale",
        "tabulated_electronic": "eoskit_eosfit._standard_forms:TabulatedElectronic",
        "jcpds": "eoskit_eosfit._standard_forms:Jcpds",
    }


@ek.hookimpl
def eoskit_readers() -> dict[str, str]:
    return {
        "eosfit": "eoskit_eosfit._eos_file:EosReader",
        "eosfit_data": "eoskit_eosfit._dat_file:DatReader",
        "jcpds": "eoskit_eosfit._jcpds:JcpdsReader",
    }


@ek.hookimpl
def eoskit_datasets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("data").glob("*.toml"))}
