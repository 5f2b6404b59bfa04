"""Stixrude & Lithgow-Bertelloni and Mie-Grüneisen-Debye models and datasets for eoskit."""

from pathlib import Path

import eoskit_core as ek

__all__: list[str] = []


@ek.hookimpl
def eoskit_equations_of_state() -> dict[str, str]:
    return {
        "slb2": "eoskit_slb._slb:SLB2",
        "slb3": "eoskit_slb._slb:SLB3",
        "slb3-conductive": "eoskit_slb._slb:SLB3Conductive",
        "slb3-stishovite": "eoskit_slb._slb:SLB3Stishovite",
    }


@ek.hookimpl
def eoskit_datasets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("data").glob("*.toml"))}
